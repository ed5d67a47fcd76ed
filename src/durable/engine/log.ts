/** Trouble that belongs to no one run. It goes to the global logger, or else to standard error. */
import type { DLogger } from '@dbos-inc/dbos-sdk';
import { configuration } from '../../model/config/global.js';
import { shielded } from '../../support/async.js';
import { oneLine } from '../../support/report/escape.js';

export const messageOf = (error: unknown): string =>
  error instanceof Error ? error.message || String((error as NodeJS.ErrnoException).code) : String(error);

export function logEngine(level: 'warn' | 'error', text: string): void {
  const { logger } = configuration.layers.findLast(({ settings }) => settings.logger !== undefined)?.settings ?? {};
  const print = (): void => console.error('%s', oneLine(`taskchart: ${text}`));
  if (logger) shielded(() => logger[level]({ event: 'engine' }, oneLine(text)), print);
  else print();
}

export const engineLogger: DLogger = {
  debug: () => undefined,
  info: () => undefined,
  warn: (entry) => logEngine('warn', messageOf(entry)),
  error: (entry) => logEngine('error', messageOf(entry)),
};
