/** Everything that the library logs. */
import type { Execution } from '../run/execution.js';
import { reasonFor } from '../result/reason.js';
import { shielded } from '../support/async.js';
import type { Values } from '../support/objects.js';
import { sanitize } from './sanitize.js';
import { LOG_LEVELS, type LogLevel, type RunLogger } from './types.js';

/** Line breaks in users' text cannot start a new entry. */
const oneLine = (text: string): string => JSON.stringify(text).slice(1, -1).replace(/\\"/g, '"');

function printError(execution: Execution, message: string, error: unknown): void {
  const detail = error === undefined ? '' : `: ${reasonFor(error, execution.chain.isSecret)}`;
  console.error('%s', oneLine(`taskchart: ${message}${detail}`));
}

function log(execution: Execution, level: LogLevel, message: string, fields: Values = {}): void {
  const { settings, task, id, index, chain } = execution;
  const { logger, logLevel, tags } = settings;
  if (!logger || logLevel === 'silent' || LOG_LEVELS.indexOf(level) < LOG_LEVELS.indexOf(logLevel)) return;
  const entry = { task: task.name, id, chainId: chain.id, correlationId: chain.correlationId, index, tags, ...fields };
  shielded(
    () => logger[level](sanitize(entry, chain.isSecret) as Values, oneLine(message)),
    (error) => printError(execution, `the logger threw on "${message}"`, error),
  );
}

/** For errors that would be lost if there were no logger. */
function alert(execution: Execution, event: string, message: string, hook: string, error?: unknown): void {
  if (execution.settings.logger) log(execution, 'error', message, { event, hook, error });
  else printError(execution, message, error);
}

const warned = new WeakSet<object>();

export const report = {
  finished(execution: Execution): void {
    if (!execution.settings.logger) return;
    const { status, reason, duration } = execution.result!;
    log(execution, status === 'failed' ? 'error' : 'info', `${execution.task.name} ${status}`, {
      event: 'run',
      status,
      reason,
      duration,
    });
  },
  retry(execution: Execution, error: unknown, delay: number): void {
    log(execution, 'warn', `${execution.task.name} will retry`, {
      event: 'retry',
      attempt: execution.attempt,
      delay,
      error,
    });
  },
  rollback(execution: Execution, duration: number): void {
    log(execution, 'warn', `${execution.task.name} rolled back`, { event: 'rollback', duration });
  },
  hookError(execution: Execution, hook: string, error: unknown): void {
    alert(execution, 'hookError', `${hook} of ${execution.task.name} threw`, hook, error);
  },
  observerError(execution: Execution, observer: string, error: unknown): void {
    alert(execution, 'hookError', `the ${observer} of ${execution.task.name} threw`, observer, error);
  },
  /** Thrown by a function that was already unwinding from a halt or a cancel. */
  ignoredError(execution: Execution, hook: string, error: unknown): void {
    log(execution, 'debug', `${hook} of ${execution.task.name} threw after the run had ended`, {
      event: 'ignoredError',
      hook,
      error,
    });
  },
  abandoned(execution: Execution, hook: string): void {
    const message = `${hook} of ${execution.task.name} was abandoned ${execution.abortGrace} ms after its signal aborted`;
    alert(execution, 'abandoned', message, hook);
  },
  /** Abandoned code has come to its end after all. If it succeeded, its effects were never undone. */
  abandonedEnded(execution: Execution, hook: string, threw: boolean, value: unknown): void {
    const message = `abandoned ${hook} of ${execution.task.name} ${threw ? 'threw' : 'has finished, and was not undone'}`;
    alert(execution, 'abandoned', message, hook, threw ? value : undefined);
  },
  stopped(execution: Execution): void {
    log(execution, 'warn', `${execution.task.name} was stopped outright, without a rollback`, { event: 'stopped' });
  },
  deprecated(execution: Execution): void {
    const { task, settings } = execution;
    const message = `${task.name} is deprecated`;
    if (settings.deprecated === 'log') log(execution, 'warn', message, { event: 'deprecated' });
    if (settings.deprecated !== 'warn' || warned.has(task)) return;
    warned.add(task);
    console.warn('%s', oneLine(`taskchart: ${message}`));
  },
};

export function runLogger(execution: Execution): RunLogger {
  const method =
    (level: LogLevel) =>
    (first: unknown, second?: unknown): void => {
      const [message, fields] = typeof first === 'string' ? [first, second] : [second, first];
      log(
        execution,
        level,
        String(message ?? ''),
        fields instanceof Error ? { error: fields } : { ...(fields as Values) },
      );
    };
  return { debug: method('debug'), info: method('info'), warn: method('warn'), error: method('error') };
}
