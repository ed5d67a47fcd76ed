/** Undoing a run once more, after its own rollback has ended: for work that landed late, and on request. */
import { captureScope } from '#platform';
import type { AsyncScope } from '../../support/platform/types.js';
import type { Result } from '../../types/result.js';
import { ambient, type Frame } from '../calls/frame.js';
import { isWithin } from '../contract/writes.js';
import { report } from '../logging/report.js';
import { Execution } from '../run/execution.js';
import { outstandingIn } from './outstanding.js';

/** A stand-in does it, since the run's own actor may still be busy with its callbacks. */
async function undoAgain(original: Execution, scope: AsyncScope): Promise<void> {
  const { family } = original;
  original.undo.debts.occupy();
  family.hold();
  try {
    await family.runRollback(new Execution(original.task, { original, scope }));
  } finally {
    family.letGo();
  }
}

/** Does nothing unless abandoned work is due, and no rollback is about to take it up. */
export function undoLateWork(execution: Execution): void {
  const { stage, debts, scopeForLateWork } = execution.undo;
  if (stage !== 'ended' || !scopeForLateWork || debts.isBusy || !debts.has('due')) return;
  undoAgain(execution, scopeForLateWork).catch((error: unknown) => report.hookError(execution, 'rollback', error));
}

/** Repeats the outstanding undos of a run and its steps, last first, and gives a new result for it. */
export async function retryOutstanding(execution: Execution): Promise<Result> {
  const { family } = execution;
  const [scope, caller] = [captureScope(), ambient.getStore() as Frame | undefined];
  // A rollback that asks for this cannot wait for itself.
  const mayWait = !isWithin(caller, (frame) => frame.execution.family === family && frame.execution.undo.isRunning);
  family.hold();
  try {
    for (const run of outstandingIn(execution).reverse()) {
      const { debts } = run.undo;
      while (debts.isBusy && mayWait) await debts.whenVacated();
      if (debts.isBusy) continue;
      debts.renew();
      if (debts.has('due')) await undoAgain(run, scope);
    }
    return family.snapshot().at(execution.placement.index)!;
  } finally {
    family.letGo();
  }
}
