/** What a workflow knows of the steps that wait in it. */
import { cancel, cancellationOf } from '../cancel/cancel.js';
import type { Execution } from '../run/execution.js';

function countAsWaiting({ workflow }: Execution, change: 1 | -1): void {
  if (!workflow) return;
  const { pool } = workflow.steps!.open;
  const wasAll = pool.areAllWaiting;
  pool.waiting += change;
  if (pool.areAllWaiting !== wasAll) workflow.link.send('group.advanced');
}

export const announceWaiting = (execution: Execution): void => countAsWaiting(execution, 1);

export const announceResuming = (execution: Execution): void => countAsWaiting(execution, -1);

const willUndoItsSteps = ({ outcome, settings }: Execution): boolean =>
  outcome.status === 'failed' && settings.compensate && settings.rollbackOn.includes('failed');

/**
 * Whether a workflow above has failed. Waiting could then change nothing, and would hold up its undos. What a run calls
 * once it has ended, as its undo may, is never in vain.
 */
export function isWaitingInVain(execution: Execution): boolean {
  for (let run = execution; run.above; run = run.above) {
    if (run.workflow && willUndoItsSteps(run.workflow)) return true;
    if (!run.workflow && !run.above.outcome.isUnderway) return false;
  }
  return false;
}

/** Cancels the waits, sleeps and loops' delays in the running steps of a workflow that has failed. */
export function endWaitsInVain(workflow: Execution): void {
  if (!willUndoItsSteps(workflow) || workflow.steps!.hasEndedWaits) return;
  workflow.steps!.hasEndedWaits = true;
  const runs = [workflow];
  for (const run of runs) {
    if (run.waiting?.withdraw || run.link.delay?.purpose === 'round') cancel(run, cancellationOf(run));
    for (const frame of run.calls.frames) {
      for (const inner of frame.nested ?? []) if (inner.workflow || run.outcome.isUnderway) runs.push(inner);
    }
  }
}

/** A layer has ended the run from outside its `next()`. No event would tell a chart that is only waiting. */
export function stopWaiting({ waiting, link, steps }: Execution): void {
  if (waiting?.withdraw) link.send('wait.expired');
  else if (link.delay?.purpose === 'round') link.send('delay.ended');
  else if (steps?.isRunningStep) link.send('group.advanced');
}
