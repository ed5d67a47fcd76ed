/** A task's work and its retries. */
import { checker } from '../../model/definition/checker.js';
import { isFault } from '../../model/faults/fault.js';
import { TimeoutError } from '../../model/faults/timeout-error.js';
import { isResult } from '../../model/result/result.js';
import { andThen } from '../../support/async.js';
import { isRecord, putAll, type Values } from '../../support/objects.js';
import { report } from '../logging/report.js';
import { captureOutput } from '../contract/input.js';
import type { Execution } from '../run/execution.js';
import { instruments } from '../run/instruments.js';
import { callIn, invoke } from '../calls/invoke.js';
import { fail, failOnErrors, keepHookError, recordThrown } from '../outcome/halts.js';

export function endWork(execution: Execution, returned?: Values): void {
  captureOutput(execution, returned);
  failOnErrors(execution, 'fail');
  execution.send('work.ended');
}

/** Asks `retryOn` and `retryDelay` before the chart decides, since a guard cannot call code that may throw or wait. */
function weighException(execution: Execution, error: unknown): void {
  const { settings, attempt } = execution;
  const { retryOn, retryDelay = 0 } = settings;
  const exception = (execution.exception = { error, retryable: false as boolean, delay: 0 });
  if (attempt > settings.retries || isFault(error)) return execution.send('work.threw');
  let hook = 'retryOn';
  invoke(execution, {
    hook,
    handlesErrors: true,
    fn(run) {
      const matches =
        typeof retryOn === 'function' ? retryOn(error, run) : !retryOn || retryOn.some((kind) => error instanceof kind);
      return andThen(matches, (retryable) => {
        if (!retryable) return;
        hook = 'retryDelay';
        const delay = typeof retryDelay === 'function' ? retryDelay(attempt, run) : retryDelay;
        exception.delay = checker(run.name).milliseconds('what retryDelay returns', delay);
        exception.retryable = true;
      });
    },
    done(ending, thrown) {
      if (ending === 'threw') keepHookError(execution, hook, thrown);
      execution.send('work.threw');
    },
  });
}

export function startWork(execution: Execution): void {
  const { aroundAttempt, errors } = execution;
  const work = execution.plan.blueprint.work!;
  if (execution.workBegan) {
    execution.attempt += 1;
    errors?.reset(execution.errorsBeforeWork);
  } else execution.errorsBeforeWork = errors?.messages;
  execution.workBegan = true;
  invoke(execution, {
    hook: 'work',
    handlesErrors: true,
    fn: aroundAttempt ? () => aroundAttempt((frame) => callIn(frame, work)) : work,
    done(ending, value) {
      if (ending === 'threw') return weighException(execution, value);
      let returned: Values | undefined;
      try {
        // Merged even after a cancel, so that the rollback knows what there is to undo.
        if (isRecord(value) && !isResult(value)) putAll(execution.context, (returned = value));
      } catch (error) {
        recordThrown(execution, 'work', error);
      }
      endWork(execution, returned);
    },
  });
}

export const mayRetry = ({ underway, exception, attempt, settings }: Execution): boolean =>
  underway && attempt <= settings.retries && exception!.retryable;

export function noteRetry(execution: Execution): void {
  const { error, delay } = execution.exception!;
  // If the run is cancelled while it waits, its rollback needs what this attempt left behind.
  captureOutput(execution);
  report.retry(execution, error, delay);
  for (const instrument of instruments.list) instrument.retrying?.(execution, error, delay);
}

export function recordException(execution: Execution): void {
  const { error } = execution.exception!;
  captureOutput(execution);
  const timedOut = error instanceof TimeoutError && error === execution.attemptFrame?.cancellation?.cause;
  if (timedOut) fail(execution, 'timeout', error.message, error);
  else recordThrown(execution, 'work', error);
}
