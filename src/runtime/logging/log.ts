/** How an entry reaches the `logger` setting: with the run's ids, filtered, and never at the run's cost. */
import { LOG_LEVELS } from '../../model/config/settings.js';
import { shielded } from '../../support/async.js';
import { isObject, type Values } from '../../support/objects.js';
import { oneLine } from '../../support/report/escape.js';
import { reasonFor } from '../../support/report/reason.js';
import { sanitize } from '../../support/report/sanitize.js';
import type { LogLevel, RunLogger } from '../../types/logger.js';
import type { Execution } from '../run/execution.js';

function printError(execution: Execution, message: string, error: unknown): void {
  const detail = error === undefined ? '' : `: ${reasonFor(error, execution.chain.isSecret)}`;
  console.error('%s', oneLine(`taskchart: ${message}${detail}`));
}

export const isLogged = ({ settings: { logger, logLevel }, driver }: Execution, level: LogLevel): boolean =>
  Boolean(logger) &&
  !driver.isMuted &&
  logLevel !== 'silent' &&
  LOG_LEVELS.indexOf(level) >= LOG_LEVELS.indexOf(logLevel);

export function log(execution: Execution, level: LogLevel, message: string, fields: object): void {
  if (!isLogged(execution, level)) return;
  const { settings, task, id, chain } = execution;
  const { index, dryRun } = execution.placement;
  const { correlationId } = chain;
  const ids = { task: task.name, id, index, chainId: chain.id, correlationId, tags: settings.tags };
  shielded(
    () => {
      // The ids come first, and no field can write over them.
      const entry = { ...ids, ...(sanitize(fields, chain.isSecret) as Values), ...ids, dryRun: dryRun || undefined };
      const given = Object.fromEntries(Object.entries(entry).filter(([, value]) => value !== undefined));
      return settings.logger![level]({ ...given, tags: [...ids.tags] }, oneLine(message));
    },
    (error) => printError(execution, `the logger threw on "${message}"`, error),
  );
}

/** The frames of an error's stack, if the `backtrace` setting asks for them. */
export function backtraceOf(execution: Execution, error: unknown): string[] | undefined {
  const { backtrace, backtraceCleaner = (lines: string[]): string[] => lines } = execution.settings;
  if (!backtrace || !isObject(error)) return undefined;
  let frames: string[] | undefined;
  try {
    const { stack, message } = error;
    if (typeof stack !== 'string') return undefined;
    const start = typeof message === 'string' && message ? stack.indexOf(message) : -1;
    const lines = stack.slice(start < 0 ? 0 : start + (message as string).length).split('\n');
    frames = lines.map((line) => line.trim()).filter((line) => /^at |@/.test(line));
    return backtraceCleaner([...frames]);
  } catch (cleanerError) {
    printError(execution, `the backtraceCleaner of ${execution.task.name} threw`, cleanerError);
    return frames;
  }
}

/** For errors that would be lost if there were no logger. */
export function alert(execution: Execution, event: string, message: string, hook: string, error?: unknown): void {
  if (execution.driver.isMuted) return;
  if (!execution.settings.logger) return printError(execution, message, error);
  log(execution, 'error', message, { event, hook, error, backtrace: backtraceOf(execution, error) });
}

export function runLogger(execution: Execution): RunLogger {
  const method =
    (level: LogLevel) =>
    (first: unknown, second?: unknown): void => {
      const [message, fields] = typeof first === 'string' ? [first, second] : [second, first];
      const given = fields instanceof Error ? { error: fields } : isObject(fields) ? fields : { value: fields };
      log(execution, level, String(message ?? ''), given);
    };
  return { debug: method('debug'), info: method('info'), warn: method('warn'), error: method('error') };
}
