/** Trouble that belongs to no one run. It goes to the global logger, or else to standard error. */
import type { DLogger } from '@dbos-inc/dbos-sdk';
import { configuration } from '../../model/config/global.js';
import { shielded } from '../../support/async.js';
import { oneLine } from '../../support/report/escape.js';
import { withCauses } from '../../support/report/reason.js';

/** A refused connection is an `AggregateError` with no message of its own. */
export const messageOf = (error: unknown): string =>
  error instanceof Error ? withCauses(error.message || error.name, error, () => false) : String(error);

export function logEngine(level: 'warn' | 'error', text: string): void {
  const { logger } = configuration.layers.findLast(({ settings }) => settings.logger !== undefined)?.settings ?? {};
  const print = (): void => console.error('%s', oneLine(`taskchart: ${text}`));
  if (logger) shielded(() => logger[level]({ event: 'engine' }, oneLine(text)), print);
  else print();
}

/** What DBOS remarks on in the ordinary course of a handover, a wake, a stop or a deploy that was rolled back. */
const ROUTINE = /no longer owned by this execution|is not the latest version|Cannot use a pool after calling end/;

function relay(level: 'warn' | 'error', entry: unknown): void {
  if (!ROUTINE.test(messageOf(entry))) logEngine(level, messageOf(entry));
}

export const engineLogger: DLogger = {
  debug: () => undefined,
  info: () => undefined,
  warn: (entry) => relay('warn', entry),
  error: (entry) => relay('error', entry),
};
