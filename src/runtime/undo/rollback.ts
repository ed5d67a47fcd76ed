/** Undoing one run. `workflow/compensation.ts` undoes a workflow's steps. */
import { LINEAGE } from '../../support/shared.js';
import { report } from '../logging/report.js';
import { writeBack } from '../contract/overlay.js';
import type { Execution } from '../run/execution.js';
import { announceEnd, announceStart } from '../run/instruments.js';
import { invoke } from '../calls/invoke.js';

/** Whether there is work that a rollback would take back. */
export const canUndo = ({ plan: { blueprint }, settings }: Execution): boolean =>
  blueprint.rollback !== undefined || (blueprint.kind === 'workflow' && settings.compensate);

/** Rollback callbacks run even for a task that has nothing else to undo. */
export function hasRollback(execution: Execution): boolean {
  const { beforeRollback, aroundRollback, afterRollback } = execution.plan.hooks;
  return canUndo(execution) || beforeRollback.length + aroundRollback.length + afterRollback.length > 0;
}

export const mustRollBack = (execution: Execution): boolean =>
  execution.workBegan && execution.settings.rollbackOn.includes(execution.verdict.status) && hasRollback(execution);

export function beginRollback(execution: Execution): void {
  execution.undone ||= 'wholly';
  execution.undoStartedAt = performance.now();
  execution.scopeBeforeUndo = execution.scope;
  announceStart(execution, 'rollback');
}

export function callRollback(execution: Execution): void {
  const { rollback } = execution.plan.blueprint;
  const done = (): void => execution.send('rollback.ended');
  if (rollback && execution.undone === 'wholly') invoke(execution, { hook: 'rollback', fn: rollback, done });
  else done();
}

export function endRollback(execution: Execution): void {
  execution.result!.rolledBack = canUndo(execution) && !execution.undoFailed;
  execution.result![LINEAGE].undoRank = ++execution.family.undos;
  writeBack(execution);
  if (canUndo(execution)) report.rollback(execution);
  announceEnd(execution, 'rollback');
  execution.undoStartedAt = 0;
  execution.scope = execution.scopeBeforeUndo;
  execution.scopeBeforeUndo = undefined;
}
