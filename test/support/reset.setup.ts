/** Under `test:fast` the files share their modules, so each test must leave the process as it found it. */
import { afterEach, vi } from 'vitest';
import { resetConfiguration } from 'taskchart';

afterEach(() => {
  resetConfiguration();
  vi.useRealTimers();
  vi.restoreAllMocks();
});
