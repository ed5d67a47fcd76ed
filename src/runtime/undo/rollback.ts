/** The start and end of one run's rollback. `attempt.ts` calls its undo, and `compensation.ts` undoes its steps. */
import { LINEAGE } from '../../support/shared.js';
import { writeBack } from '../contract/write-back.js';
import { report } from '../logging/report.js';
import type { Execution } from '../run/execution.js';
import { announceEnd, announceStart } from '../run/instruments.js';
import { undoLateWork } from './again.js';
import { canUndo, review, tally } from './outstanding.js';
import { Rollback } from './undo.js';

/** Rollback callbacks run even for a task that has nothing else to undo. */
export const hasRollback = (execution: Execution): boolean => execution.plan.readsOutputInUndo || canUndo(execution);

export const mustRollBack = (execution: Execution): boolean =>
  execution.attempts.haveBegun &&
  execution.settings.rollbackOn.includes(execution.outcome.status) &&
  hasRollback(execution);

export function beginRollback(execution: Execution): void {
  const { undo, output, calls, outcome } = execution;
  undo.extent ??= 'wholly';
  undo.stage = new Rollback(calls.scope);
  if (undo.extent === 'wholly') {
    undo.debts.occupy();
    const isSpared = outcome.status === 'skipped' && !mustRollBack(execution);
    if (!undo.original && !isSpared) undo.debts.addOwn(() => output.asItStood());
    // Its callbacks see the output as it stood too.
    if (!undo.original && execution.plan.hooks.beforeRollback.length + execution.plan.hooks.aroundRollback.length > 0) {
      outcome.result!.output = output.asItStood();
    }
  }
  announceStart(execution, 'rollback');
}

export function tallyRollback(execution: Execution): void {
  const { rollback } = execution.undo;
  if (rollback) rollback.isDecided = true;
  review(execution);
  tally(execution);
}

export function endRollback(execution: Execution): void {
  const { undo, outcome, family, calls } = execution;
  const { scopeBefore, startedAt, settled } = undo.rollback!;
  const original = undo.original ?? execution;
  undo.stage = original.undo.stage = 'ended';
  tallyRollback(execution);
  outcome.result![LINEAGE].undoRank = ++family.undos;
  writeBack(execution);
  if (canUndo(execution)) report.rollback(execution, performance.now() - startedAt);
  announceEnd(execution, 'rollback');
  calls.scope = scopeBefore;
  if (undo.extent !== 'wholly') return;
  if (!undo.debts.areSettled) original.undo.scopeForLateWork ??= scopeBefore;
  for (const debt of settled) if (debt.state === 'settled') debt.onSettled?.();
  undo.debts.vacate();
  undoLateWork(original);
}
