import { test } from 'vitest';
import { inProcess } from './hosts.js';
import { checkStories } from './play.js';

test('a run leaves in the world just what it lists as outstanding, and after retryRollback nothing', async () => {
  await checkStories(inProcess, 400);
}, 3_600_000);
