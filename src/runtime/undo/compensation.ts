/** Undoing a workflow's steps, last first. */
import type { Execution } from '../run/execution.js';
import { hasRollback } from './rollback.js';
import type { Extent } from './undo.js';

/**
 * A step that succeeded is undone. So are the steps of a nested workflow that was skipped, or that failed without
 * rolling back: they succeeded too, and nobody else will undo them. A skipped task answers only for the
 * attempts that it abandoned.
 */
export function extentDue(step: Execution | undefined): Extent | undefined {
  if (!step?.outcome.result || !step.attempts.haveBegun || step.undo.extent) return undefined;
  if (step.outcome.status === 'success') return hasRollback(step) ? 'wholly' : undefined;
  if (step.outcome.status === 'skipped' && step.undo.hasDebts) return 'wholly';
  return step.steps && step.settings.compensate ? 'steps' : undefined;
}

export const hasStepsToUndo = ({ steps, settings }: Execution): boolean =>
  settings.compensate && steps?.taken.findLast(({ execution }) => extentDue(execution)) !== undefined;

export function undoLastStep(workflow: Execution): void {
  const { taken } = workflow.steps!;
  while (!extentDue(taken.at(-1)!.execution)) taken.pop();
  const step = (workflow.steps!.undoing = taken.pop()!.execution!);
  step.undo.extent = extentDue(step);
  // The step ran inside the workflow's middleware. Its undo runs where the workflow's rollback does: outside.
  step.link.scope = step.calls.scope = workflow.calls.scope;
  workflow.link.actor!.spawn(step, 'rollback', `${step.task.name} (rollback)`);
}
