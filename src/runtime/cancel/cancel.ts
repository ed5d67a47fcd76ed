/** Cancelling, and the grace that work in flight gets afterwards. */
import { TimeoutError } from '../../model/faults/timeout-error.js';
import type { Cancellation, Frame } from '../calls/frame.js';
import { report } from '../logging/report.js';
import type { Execution } from '../run/execution.js';
import { startTimer } from '../run/timers.js';
import { noteCancelledCall } from '../undo/cancelled-calls.js';
import { watchStray } from '../undo/strays.js';

export const cancellationOf = ({ language }: Execution, cause?: unknown): Cancellation => ({
  source: 'cancelled',
  reason: language.cancelled,
  cause: cause ?? new DOMException(language.cancelled, 'AbortError'),
});

export function expiryOf({ language }: Execution, ms: number): Cancellation {
  const reason = language.timedOut(ms);
  return { source: 'timeout', reason, cause: new TimeoutError(reason) };
}

/** Gives what is in flight in a cancelled run its full grace. */
export function restartGrace(execution: Execution): void {
  if (!execution.calls.frame.cancellation || execution.outcome.result) return;
  const expire = (): void => execution.driver.interrupt(execution, { event: 'grace.expired' });
  execution.cancelling.keepGrace(startTimer(execution, 'grace', execution.placement.abortGrace, expire));
}

/** Fails a run where it stands and aborts its signal, and adds the runs nested in it to `nested`. */
function abortRun(execution: Execution, cancellation: Cancellation, nested: Execution[]): boolean {
  const { outcome, calls, driver } = execution;
  if (outcome.result || calls.frame.cancellation || driver.holdsCancel(execution, cancellation)) return false;
  outcome.fail(cancellation.source, cancellation.reason, cancellation.cause);
  for (const frame of calls.frames) {
    frame.abort(cancellation);
    for (const run of frame.nested ?? []) nested.push(run);
  }
  restartGrace(execution);
  return true;
}

/** Every signal aborts before any chart hears of it, so no run can go on in the belief that its parent does. */
function cancelAll(runs: Execution[], cancellation: Cancellation): void {
  const aborted: Execution[] = [];
  for (const run of runs) {
    const isCall = !run.workflow && run.placement.parent?.cancellation;
    if (isCall && run.link.actor && !run.driver.waitsForCancelledCalls) noteCancelledCall(run);
    if (abortRun(run, cancellation, runs)) aborted.push(run);
  }
  for (const run of aborted) run.link.send('cancel');
}

export const cancel = (execution: Execution, cancellation: Cancellation): void => cancelAll([execution], cancellation);

/** Aborts one frame's signal and cancels the runs started from it, without failing its own run. */
export function abortFrame(frame: Frame, cancellation: Cancellation): void {
  frame.abort(cancellation);
  cancelAll([...(frame.nested ?? [])], cancellation);
}

/** The chart's action for the `cancel` event, which may come from outside or from `cancel` above. */
export function abort(execution: Execution): void {
  if (execution.calls.frame.cancellation) return;
  const nested: Execution[] = [];
  const cancellation = cancellationOf(execution);
  abortRun(execution, cancellation, nested);
  cancelAll(nested, cancellation);
}

export function markAbandoned(execution: Execution, hook: string): void {
  for (let run: Execution | undefined = execution; run; run = run.workflow) run.cancelling.hasAbandoned = true;
  report.abandoned(execution, hook);
}

/**
 * Stops waiting for user code that has outlived the grace. Layers that are only waiting for it then unwind as usual,
 * so a transaction still ends. A workflow never abandons a step: each has its own grace, and may be undoing itself.
 */
export function abandonWorkInFlight(execution: Execution): void {
  if (execution.outcome.result || execution.steps?.isRunningStep) return;
  const { calls, attempts, plan } = execution;
  const overdue = calls.takeBusy();
  restartGrace(execution);
  for (const call of overdue) {
    markAbandoned(execution, call.hook);
    // A layer that is left running may be in the middle of a commit, which is as good as work.
    const mayHaveEffect = plan.blueprint.kind === 'task' && attempts.haveBegun;
    if (mayHaveEffect) call.late = watchStray((call.hook === 'work' && calls.attemptFrame) || calls.frame, call.hook);
    call.done('halted', undefined);
  }
}
