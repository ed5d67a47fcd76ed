/** How an entry reaches the `logger` setting: with the run's ids, filtered, and never at the run's cost. */
import { LOG_LEVELS } from '../../model/config/settings.js';
import { shielded } from '../../support/async.js';
import { isObject, isRecord, type Values } from '../../support/objects.js';
import { oneLine } from '../../support/report/escape.js';
import { isError } from '../../support/report/errors.js';
import { fullReasonFor } from '../../support/report/reason.js';
import { sanitize, sanitizeWithStacks } from '../../support/report/sanitize.js';
import type { Logger, LogLevel, RunLogger } from '../../types/logger.js';
import type { Execution } from '../run/execution.js';

function printError(execution: Execution, message: string, error: unknown): void {
  const detail = error === undefined ? '' : `: ${fullReasonFor(error, execution.chain.isSecret)}`;
  console.error('%s', oneLine(`taskchart: ${message}${detail}`));
}

export const isLogged = ({ settings: { logger, logLevel }, driver }: Execution, level: LogLevel): boolean =>
  Boolean(logger) &&
  !driver.isMuted &&
  logLevel !== 'silent' &&
  LOG_LEVELS.indexOf(level) >= LOG_LEVELS.indexOf(logLevel);

interface Winston {
  log(info: Values): unknown;
}

/** winston's methods take the message first, and read a `%` in it as a place for the fields. */
function write(logger: Logger, level: LogLevel, fields: Values, message: string): unknown {
  const isWinston = 'transports' in logger && 'log' in logger && 'exceptions' in logger;
  if (!isWinston) return logger[level](fields, message);
  return (logger as unknown as Winston).log({ ...fields, level, message: message || (fields.message ?? '') });
}

export function log(execution: Execution, level: LogLevel, message: string, fields: object, copy = sanitize): void {
  if (!isLogged(execution, level)) return;
  const { settings, task, id, chain } = execution;
  const { index, dryRun } = execution.placement;
  const { correlationId } = chain;
  const ids = { task: task.name, id, index, chainId: chain.id, correlationId, tags: settings.tags };
  shielded(
    () => {
      const plain = copy(fields, chain.isSecret);
      // The ids come first, and no field can write over them.
      const entry = { ...ids, ...(isRecord(plain) ? plain : { value: plain }), ...ids, dryRun: dryRun || undefined };
      const given = Object.fromEntries(Object.entries(entry).filter(([, value]) => value !== undefined));
      return write(settings.logger!, level, { ...given, tags: [...ids.tags] }, oneLine(message));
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
      const given = isError(fields) ? { error: fields } : isObject(fields) ? fields : { value: fields };
      log(execution, level, String(message ?? (isError(fields) ? fields.message : '')), given, sanitizeWithStacks);
    };
  return { debug: method('debug'), info: method('info'), warn: method('warn'), error: method('error') };
}
