/** What the recorder reads off a run. */
import type { Execution } from '../runtime/run/execution.js';
import { canUndo } from '../runtime/undo/outstanding.js';
import type { Place } from '../types/outline.js';
import type { TaskRecord } from './protocol.js';
import { preview, shortened } from './values.js';

const INVALID_KEYS = 20;

export function placeOf({ placement: { step }, workflow }: Execution): Place | undefined {
  if (!step || !workflow) return undefined;
  const { group, position } = step;
  return { group, ...workflow.plan.groups[group]!.placeOf(position) };
}

/** Its debts are busy while a stand-in undoes it once more. */
export function undoOf(execution: Execution): TaskRecord['undo'] {
  const { undo } = execution;
  if (undo.stage === 'standing' || !canUndo(execution)) return undefined;
  return undo.isRunning || undo.debts.isBusy ? 'running' : undo.outstanding?.size ? 'failed' : 'done';
}

export const isOutstanding = (execution: Execution): boolean => !!execution.undo.outstanding?.has(execution);

const problemsByKey = (messages: object): Record<string, string[]> =>
  Object.fromEntries(
    Object.entries(messages)
      .slice(0, INVALID_KEYS)
      .map(([key, list]) => [key, [list].flat().map((message) => shortened(String(message)))]),
  );

export function endingOf(execution: Execution): Partial<TaskRecord> {
  const { verdict } = execution.outcome;
  const { errors, ...metadata } = verdict.metadata;
  return {
    status: verdict.status,
    reason: verdict.reason && shortened(verdict.reason),
    source: verdict.origin ? undefined : verdict.source,
    abandoned: execution.cancelling.hasAbandoned,
    errors: errors?.messages && problemsByKey(errors.messages),
    metadata: Object.keys(metadata).length > 0 ? preview(execution, metadata) : undefined,
  };
}
