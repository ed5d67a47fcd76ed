import { checker } from '../model/definition/checker.js';
import { TimeoutError } from '../model/faults/timeout-error.js';
import { report } from '../runtime/logging/report.js';
import { abortFrame, cancel, markAbandoned } from '../runtime/cancel/cancel.js';
import type { Execution } from '../runtime/run/execution.js';
import { executionOf, Frame, type Cancellation } from '../runtime/calls/frame.js';
import { isHaltOf } from '../runtime/outcome/halts.js';
import type { Middleware } from '../types/hooks.js';

export interface TimeoutOptions {
  /** Limit the whole run, or each attempt at the work. An attempt that times out can be retried. Default: `'run'`. */
  per?: 'run' | 'attempt';
}

function expiry(execution: Execution, ms: number): Cancellation {
  const reason = execution.language.timedOut(ms);
  return { source: 'timeout', reason, cause: new TimeoutError(reason) };
}

/** Starts a timer that ends with the run at the latest, and returns the function that clears it. */
function startTimer(execution: Execution, ms: number, action: () => void): () => void {
  const clock = execution.actor?.clock;
  const timer: unknown = clock?.setTimeout(action, ms);
  let cleared = false;
  const clear = (): void => {
    if (!cleared) clock?.clearTimeout(timer);
    cleared = true;
  };
  (execution.cleanups ??= []).push(clear);
  return clear;
}

/** Runs one attempt in a frame of its own, so that its signal can abort while the run goes on. */
function limitAttempt(execution: Execution, ms: number, attempt: (frame: Frame) => unknown): Promise<unknown> {
  const frame = (execution.attemptFrame = new Frame(execution));
  return new Promise((resolve, reject) => {
    let clear = startTimer(execution, ms, () => {
      if (frame.cancellation) return;
      const cancellation = expiry(execution, ms);
      clear = startTimer(execution, execution.abortGrace, () => {
        if (execution.result) return;
        frame.retired = true;
        markAbandoned(execution, 'work');
        reject(cancellation.cause);
      });
      abortFrame(frame, cancellation);
    });
    const settle =
      (threw: boolean) =>
      (value: unknown): void => {
        clear();
        if (frame.retired) return report.abandonedEnded(execution, 'work', threw && !isHaltOf(execution, value), value);
        // Work that finishes within the grace has done its job, and repeating it could charge a card twice.
        if (!threw) resolve(value);
        else reject(frame.cancellation && !isHaltOf(execution, value) ? frame.cancellation.cause : value);
      };
    new Promise((start) => start(attempt(frame))).then(settle(false), settle(true));
  });
}

/**
 * Middleware that cancels a run after `ms`. The run then undoes itself and fails with `source: 'timeout'`.
 * @example middleware: [timeout(30_000), timeout(5_000, { per: 'attempt' })]
 */
export function timeout(ms: number, options: TimeoutOptions = {}): Middleware {
  const check = checker('timeout');
  check.milliseconds('the limit', ms);
  const { per = 'run' } = check.object('the options', options, 'option', ['per']);
  check.oneOf('choice for per', per, ['run', 'attempt']);
  return async function timeout(run, next) {
    const execution = executionOf(run);
    // A workflow has only one attempt.
    if (per === 'attempt' && execution.plan.blueprint.kind === 'task') {
      execution.aroundAttempt = (attempt) => limitAttempt(execution, ms, attempt);
      await next();
      return;
    }
    const clear = startTimer(execution, ms, () => {
      const cancellation = expiry(execution, ms);
      if (!execution.family.journal?.defers(execution, { cancel: cancellation })) cancel(execution, cancellation);
    });
    await next();
    clear();
  };
}
