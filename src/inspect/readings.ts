/** What the recorder reads off a run. */
import type { Execution } from '../runtime/run/execution.js';
import { canUndo } from '../runtime/undo/outstanding.js';
import type { OpenBranch } from '../runtime/workflow/kinds/branch.js';
import type { Place } from '../types/outline.js';
import type { TaskRecord, WaitReport } from './protocol.js';
import { besideErrors, preview, problemsByKey, shortened } from './values.js';

/** A shorter delay between attempts or rounds would be over before anyone had read of it. */
const SHORTEST_WAIT_MS = 1_000;

export function placeOf({ placement: { step }, workflow }: Execution): Place | undefined {
  if (!step || !workflow) return undefined;
  const { group, position } = step;
  return { group, ...workflow.plan.groups[group]!.placeOf(position) };
}

/** The index of the arm that a workflow has taken in its open group. */
export function armOf({ steps }: Execution): number | undefined {
  return steps?.open?.group.kind === 'branch' ? (steps.open as OpenBranch).arm : undefined;
}

/** What a run that has just entered this state waits for itself. */
export function waitOf({ task: { name }, waiting, link: { delay } }: Execution, state: string): WaitReport | undefined {
  if (state === 'waiting' && waiting) {
    const { key, until } = waiting.awaited;
    return { name, key: key && shortened(key), until };
  }
  return delay && delay.ms >= SHORTEST_WAIT_MS ? { name, until: Date.now() + delay.ms } : undefined;
}

/** Its debts are busy while a stand-in undoes it once more. */
export function undoOf(execution: Execution): TaskRecord['undo'] {
  const { undo } = execution;
  if (undo.stage === 'standing' || !canUndo(execution)) return undefined;
  return undo.isRunning || undo.debts.isBusy ? 'running' : undo.outstanding?.size ? 'failed' : 'done';
}

export const isOutstanding = (execution: Execution): boolean => !!execution.undo.outstanding?.has(execution);

export function endingOf(execution: Execution): Partial<TaskRecord> {
  const { verdict } = execution.outcome;
  const { errors } = verdict.metadata;
  return {
    status: verdict.status,
    reason: verdict.reason && shortened(verdict.reason),
    source: verdict.origin ? undefined : verdict.source,
    failure: verdict.failure && { code: verdict.failure.code, data: preview(execution, verdict.failure.data) },
    abandoned: execution.cancelling.hasAbandoned,
    errors: errors?.messages && problemsByKey(errors.messages),
    metadata: besideErrors(preview(execution, verdict.metadata)),
  };
}
