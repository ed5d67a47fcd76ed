/** Undoing a workflow's steps, last first. */
import { dismiss, spawn } from '../../actors/run-actor.js';
import type { Execution } from '../run/execution.js';
import { hasRollback } from './rollback.js';

/**
 * A step that succeeded is undone. So are the steps of a nested workflow that was skipped, or that failed without
 * rolling back: they succeeded too, and nobody else will undo them.
 */
function undoOf(step: Execution | undefined): Execution['undone'] {
  if (!step?.result || !step.workBegan || step.undone) return false;
  if (step.result.success) return hasRollback(step) && 'wholly';
  return step.steps !== undefined && step.settings.compensate && 'steps';
}

export function hasStepsToUndo({ steps, settings }: Execution): boolean {
  return (
    steps !== undefined &&
    settings.compensate &&
    steps.taken.findLast(({ execution }) => undoOf(execution)) !== undefined
  );
}

export function undoLastStep(workflow: Execution): void {
  const { taken } = workflow.steps!;
  let step = taken.pop()!.execution;
  while (!undoOf(step)) step = taken.pop()!.execution;
  step!.undone = undoOf(step);
  // The step ran inside the workflow's middleware. Its undo runs where the workflow's rollback does: outside.
  step!.outerScope = step!.scope = workflow.scope;
  spawn(workflow, step!, 'rollback', `${step!.task.name} (rollback)`);
}

export const releaseUndo = (workflow: Execution, id: string): void => dismiss(workflow.actor!, id);
