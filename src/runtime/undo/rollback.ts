/** Undoing one run. `compensation.ts` undoes a workflow's steps. */
import { LINEAGE } from '../../support/shared.js';
import { invoke } from '../calls/invoke.js';
import { writeBack } from '../contract/write-back.js';
import { report } from '../logging/report.js';
import type { Execution } from '../run/execution.js';
import { announceEnd, announceStart } from '../run/instruments.js';

/** Whether there is work that a rollback would take back. */
export const canUndo = ({ plan: { blueprint }, settings }: Execution): boolean =>
  blueprint.rollback !== undefined || (blueprint.kind === 'workflow' && settings.compensate);

/** Rollback callbacks run even for a task that has nothing else to undo. */
export function hasRollback(execution: Execution): boolean {
  const { beforeRollback, aroundRollback, afterRollback } = execution.plan.hooks;
  return canUndo(execution) || beforeRollback.length + aroundRollback.length + afterRollback.length > 0;
}

export const mustRollBack = (execution: Execution): boolean =>
  execution.attempts.haveBegun &&
  execution.settings.rollbackOn.includes(execution.outcome.status) &&
  hasRollback(execution);

export function beginRollback(execution: Execution): void {
  execution.undo.begin(execution.calls.scope);
  announceStart(execution, 'rollback');
}

export function callRollback(execution: Execution): void {
  const { rollback } = execution.plan.blueprint;
  const done = (): void => execution.link.send('rollback.ended');
  if (rollback && execution.undo.extent === 'wholly') invoke(execution, { hook: 'rollback', fn: rollback, done });
  else done();
}

export function endRollback(execution: Execution): void {
  const { undo, outcome, family, calls } = execution;
  outcome.result!.rolledBack = canUndo(execution) && !undo.hasFailed;
  outcome.result![LINEAGE].undoRank = ++family.undos;
  writeBack(execution);
  if (canUndo(execution)) report.rollback(execution);
  announceEnd(execution, 'rollback');
  calls.scope = undo.end();
}
