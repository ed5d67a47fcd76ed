/** Everything that the library logs. */
import { referenceTo } from '../../model/result/result.js';
import { oneLine } from '../../support/report/escape.js';
import { causesOf, reasonFor } from '../../support/report/reason.js';
import type { Result } from '../../types/result.js';
import type { Execution } from '../run/execution.js';
import type { Retry } from '../run/instruments.js';
import type { Awaited } from '../wait/wait.js';
import { alert, backtraceOf, isLogged, log } from './log.js';

const warned = new WeakSet<object>();

const referencesTo = (results: readonly Result[]): unknown =>
  results.length > 0 ? results.map(referenceTo) : undefined;

export const report = {
  finished(execution: Execution): void {
    const result = execution.outcome.result!;
    const level = result.failed || result.outstanding.length > 0 ? 'error' : 'info';
    if (!isLogged(execution, level)) return;
    const { status, reason, source, metadata, duration, retries, rolledBack, abandoned, causedFailure } = result;
    log(execution, level, `${result.task.name} ${status}${reason === undefined ? '' : `: ${reason}`}`, {
      ...{ event: 'run', status, reason, source, duration },
      causes: causesOf(result.cause, execution.chain.isSecret),
      failure: result.failure,
      origin: referenceTo(causedFailure),
      metadata: Object.keys(metadata).length > 0 ? metadata : undefined,
      retries: retries || undefined,
      rolledBack: rolledBack || undefined,
      outstanding: referencesTo(result.outstanding),
      abandoned: abandoned || undefined,
      // The stack is logged once, where the failure began.
      backtrace: result.failureRole === 'caused' ? backtraceOf(execution, result.cause) : undefined,
      context: execution.settings.logContext ? result.context : undefined,
    });
  },
  retry(execution: Execution, part: 'run' | 'rollback', { attempt, error, delay }: Retry): void {
    if (!isLogged(execution, 'warn')) return;
    const { task, placement, chain, driver } = execution;
    const reason = reasonFor(error, chain.isSecret);
    log(execution, 'warn', `${task.name} will retry${part === 'run' ? '' : ' its rollback'}: ${reason}`, {
      ...{ event: part === 'run' ? 'retry' : 'rollbackRetry', attempt, delay, reason },
      causes: causesOf(error, chain.isSecret),
      duration: driver.now() - placement.startedAt,
      backtrace: backtraceOf(execution, error),
    });
  },
  waiting(execution: Execution, { name, key, until }: Awaited): void {
    if (!isLogged(execution, 'info')) return;
    const end = until === undefined ? undefined : new Date(until).toISOString();
    log(execution, 'info', `${name} is waiting`, { event: 'waiting', key, until: end });
  },
  rollback(execution: Execution, duration: number): void {
    const result = execution.outcome.result!;
    const { rolledBack } = result;
    const level = rolledBack ? 'warn' : 'error';
    if (!isLogged(execution, level)) return;
    let failed: Execution | undefined = execution;
    while (failed && !failed.outcome.result?.failed) failed = failed.workflow;
    log(execution, level, `${execution.task.name} ${rolledBack ? 'was' : 'could not be'} rolled back`, {
      ...{ event: 'rollback', rolledBack, duration },
      outstanding: referencesTo(result.outstanding),
      origin: referenceTo(failed?.outcome.result!.causedFailure),
    });
  },
  hookError(execution: Execution, hook: string, error: unknown): void {
    alert(execution, 'hookError', `${hook} of ${execution.task.name} threw`, hook, error);
  },
  observerError(execution: Execution, observer: string, error: unknown): void {
    alert(execution, 'hookError', `the ${observer} of ${execution.task.name} threw`, observer, error);
  },
  /** Thrown by a function that was already unwinding from a halt or a cancel. */
  ignoredError(execution: Execution, hook: string, error: unknown): void {
    const message = `${hook} of ${execution.task.name} threw after the run had ended`;
    log(execution, 'debug', message, { event: 'ignoredError', hook, error });
  },
  abandoned(execution: Execution, hook: string): void {
    const message = `${hook} of ${execution.task.name} was abandoned ${execution.placement.abortGrace} ms after its signal aborted`;
    alert(execution, 'abandoned', message, hook);
  },
  /** Abandoned code has come to its end after all. */
  abandonedEnded(execution: Execution, hook: string, threw: boolean, value: unknown): void {
    const { task, settings, undo, plan } = execution;
    const willBeUndone = undo.extent === 'wholly' && settings.rollbackRetries > 0 && plan.blueprint.rollback;
    const fate = willBeUndone ? 'is being undone' : 'was not undone';
    const message = `abandoned ${hook} of ${task.name} ${threw ? 'threw' : `has finished, and ${fate}`}`;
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
