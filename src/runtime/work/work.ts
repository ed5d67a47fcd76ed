/** A task's work and its retries. */
import { checker } from '../../model/definition/checker.js';
import { isFault } from '../../model/faults/fault.js';
import { TimeoutError } from '../../model/faults/timeout-error.js';
import { andThen } from '../../support/async.js';
import { invoke } from '../calls/invoke.js';
import { takeReturned } from '../contract/returned.js';
import { report } from '../logging/report.js';
import { failOnErrors, keepHookError, recordThrown } from '../outcome/thrown.js';
import type { Execution } from '../run/execution.js';
import { instruments } from '../run/instruments.js';
import { giveAnswer } from '../wait/wait.js';
import { limitAttempt } from './limit.js';

/** What the work returned is merged even after a cancel, so that the rollback knows what there is to undo. */
export function endWork(execution: Execution, returned?: unknown): void {
  takeReturned(execution, returned);
  failOnErrors(execution, 'fail');
  execution.link.send('work.ended');
}

/** Asks `retryOn` and `retryDelay` before the chart decides, since a guard cannot call code that may throw or wait. */
export function weighException(execution: Execution, error: unknown): void {
  const { settings, attempts, link } = execution;
  const { retryOn, retryDelay = 0 } = settings;
  attempts.exception = { error, delay: undefined };
  if (attempts.count > settings.retries || isFault(error)) return link.send('work.threw');
  let hook = 'retryOn';
  invoke(execution, {
    hook,
    isDecision: true,
    handlesErrors: true,
    fn(run) {
      const matches =
        typeof retryOn === 'function' ? retryOn(error, run) : !retryOn || retryOn.some((kind) => error instanceof kind);
      return andThen(matches, (retryable) => {
        if (!retryable) return undefined;
        hook = 'retryDelay';
        const delay = typeof retryDelay === 'function' ? retryDelay(attempts.count, run, error) : retryDelay;
        return checker(run.name).milliseconds('what retryDelay returns', delay);
      });
    },
    done(ending, value) {
      if (ending === 'threw') keepHookError(execution, hook, value);
      else attempts.exception = { error, delay: value as number | undefined };
      if (value === 0) execution.driver.pace(() => link.send('work.threw'));
      else link.send('work.threw');
    },
  });
}

export function startWork(execution: Execution): void {
  const { attempts, data, calls, link } = execution;
  const { limit } = attempts;
  const work = execution.plan.blueprint.work ?? giveAnswer;
  const hasLayers = calls.isInside('aroundAttempt');
  if (hasLayers) attempts.reachWork();
  else attempts.begin(data);
  invoke(execution, {
    hook: 'work',
    handlesErrors: true,
    fn: limit === undefined ? work : () => limitAttempt(execution, limit, work),
    done(ending, value) {
      if (ending === 'threw') {
        attempts.thrown = { error: value };
        // With layers, it is weighed once they have ended.
        return hasLayers ? link.send('work.threw') : weighException(execution, value);
      }
      endWork(execution, value);
    },
  });
}

export const mayRetry = ({ outcome, attempts, settings }: Execution): boolean =>
  outcome.isUnderway && attempts.count <= settings.retries && attempts.exception?.delay !== undefined;

export function noteRetry(execution: Execution): void {
  const { error, delay = 0 } = execution.attempts.exception!;
  // If the run is cancelled while it waits, its rollback needs what this attempt left behind.
  execution.output.capture();
  const retry = { attempt: execution.attempts.count, error, delay };
  report.retry(execution, 'run', retry);
  for (const instrument of instruments.list) instrument.retrying?.(execution, 'run', retry);
}

export function recordException(execution: Execution): void {
  const { error } = execution.attempts.exception!;
  execution.output.capture();
  const timedOut = error instanceof TimeoutError && error === execution.calls.attemptFrame?.cancellation?.cause;
  if (timedOut) execution.outcome.fail('timeout', error.message, error);
  else recordThrown(execution, 'work', error);
}
