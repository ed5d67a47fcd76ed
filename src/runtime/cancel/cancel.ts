/** Cancelling, and the grace that work in flight gets afterwards. */
import { report } from '../logging/report.js';
import type { Execution } from '../run/execution.js';
import type { Cancellation, Frame } from '../calls/frame.js';
import { fail } from '../outcome/halts.js';

export const cancellationOf = (execution: Execution, cause?: unknown): Cancellation => ({
  source: 'cancelled',
  reason: execution.language.cancelled,
  cause: cause ?? new DOMException(execution.language.cancelled, 'AbortError'),
});

export function stopGrace(execution: Execution): void {
  if (execution.graceTimer !== undefined) execution.actor?.clock.clearTimeout(execution.graceTimer);
  execution.graceTimer = undefined;
}

/** Gives what is in flight in a cancelled run its full grace. */
export function restartGrace(execution: Execution): void {
  if (!execution.frame.cancellation || execution.result) return;
  stopGrace(execution);
  const expire = (): unknown =>
    execution.family.journal?.defers(execution, { graceExpired: true }) || execution.send('grace.expired');
  execution.graceTimer = execution.actor?.clock.setTimeout(expire, execution.abortGrace);
}

/** Fails a run where it stands and aborts its signal, then does the same to every run nested in it. */
function abortRun(execution: Execution, cancellation: Cancellation, nested: Execution[]): boolean {
  if (execution.result || execution.frame.cancellation) return false;
  if (execution.family.journal?.holdsCancel(execution, cancellation)) return false;
  fail(execution, cancellation.source, cancellation.reason, cancellation.cause);
  for (const frame of [execution.frame, execution.attemptFrame]) {
    frame?.abort(cancellation);
    for (const run of frame?.nested ?? []) nested.push(run);
  }
  restartGrace(execution);
  return true;
}

/** Every signal aborts before any chart hears of it, so no run can go on in the belief that its parent does. */
function cancelAll(runs: Execution[], cancellation: Cancellation): void {
  const aborted: Execution[] = [];
  for (const run of runs) if (abortRun(run, cancellation, runs)) aborted.push(run);
  for (const run of aborted) run.send('cancel');
}

export const cancel = (execution: Execution, cancellation: Cancellation): void => cancelAll([execution], cancellation);

/** Aborts one frame's signal and cancels the runs started from it, without failing its own run. */
export function abortFrame(frame: Frame, cancellation: Cancellation): void {
  frame.abort(cancellation);
  cancelAll([...(frame.nested ?? [])], cancellation);
}

/** The chart's action for the `cancel` event, which may come from outside or from `cancel` above. */
export function abort(execution: Execution): void {
  if (execution.frame.cancellation) return;
  const nested: Execution[] = [];
  const cancellation = cancellationOf(execution);
  abortRun(execution, cancellation, nested);
  cancelAll(nested, cancellation);
}

export function markAbandoned(execution: Execution, hook: string): void {
  for (let run: Execution | undefined = execution; run; run = run.workflow) run.abandoned = true;
  report.abandoned(execution, hook);
}

/**
 * Stops waiting for user code that has outlived the grace. Layers that are only waiting for it then unwind as usual,
 * so a transaction still ends. A workflow never abandons a step: each has its own grace, and may be undoing itself.
 */
export function abandonWorkInFlight(execution: Execution): void {
  if (execution.result || execution.steps?.isRunningStep) return;
  const overdue = execution.inFlight?.filter((call) => !call.isWaiting?.()) ?? [];
  execution.inFlight = execution.inFlight?.filter((call) => !overdue.includes(call));
  restartGrace(execution);
  for (const call of overdue) {
    markAbandoned(execution, call.hook);
    call.done('halted', undefined);
  }
}
