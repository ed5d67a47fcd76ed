/** Tasks that user code executed, and that are cancelled with it. Nothing need wait for them, so they can outlast their caller. */
import type { Execution } from '../run/execution.js';

/** Has the runs above know of the call until it has ended. */
export function noteCancelledCall(call: Execution): void {
  const callers: Set<Execution>[] = [];
  for (let run = call.above; run; run = run.above) {
    callers.push(((run.undo.original ?? run).undo.cancelledCalls ??= new Set()).add(call));
  }
  call.link.onRelease(() => callers.forEach((calls) => calls.delete(call)));
}

const hasUndoToCome = ({ plan, attempts, outcome, undo }: Execution): boolean =>
  plan.blueprint.rollback !== undefined && attempts.haveBegun && outcome.status !== 'skipped' && undo.stage !== 'ended';

/**
 * The runs in a run's cancelled calls that have yet to be undone. For one that has no result so far, it gives the
 * nearest run above that has.
 */
export function windingUpIn({ undo }: Execution): Execution[] {
  const runs = new Set([...(undo.cancelledCalls ?? [])].filter(({ outcome }) => !outcome.result?.success));
  for (const { steps } of runs) {
    for (const { execution } of steps?.taken ?? []) if (execution) runs.add(execution);
    if (steps?.undoing) runs.add(steps.undoing);
  }
  return [...runs].filter(hasUndoToCome).map((run) => {
    while (!run.outcome.result && run.above) run = run.above;
    return run.undo.original ?? run;
  });
}
