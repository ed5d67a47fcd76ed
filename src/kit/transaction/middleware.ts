/** What the transaction middleware does for one run. */
import type { Execution } from '../../runtime/run/execution.js';
import { mustRollBack } from '../../runtime/undo/rollback.js';
import { addAttemptLayer, failWithoutRetry } from '../../runtime/work/attempt-layers.js';
import type { Next } from '../../types/hooks.js';
import { bind, holderOf, type Holder } from './binding.js';
import { OpenTransaction, type Begin } from './open.js';
import { Unit } from './unit.js';

/** A repeat could not start clean, so an exception goes to the owner, which can repeat the whole. */
async function joinAttempt(execution: Execution, unit: Unit, next: Next): Promise<void> {
  if (unit.ruin) return failWithoutRetry(execution, unit.ruin);
  await next();
  const { attempts, outcome } = execution;
  if (attempts.thrown && outcome.isUnderway) failWithoutRetry(execution, attempts.thrown.error);
}

async function ownAttempt(holder: Holder, begin: Begin | undefined, next: Next): Promise<void> {
  const { attempts, outcome, settings } = holder.owner;
  const transaction = begin && new OpenTransaction(begin);
  const unit = (holder.unit = new Unit(holder.owner, transaction));
  const enter = (): Promise<unknown> => bind({ ...holder }, next);
  await (transaction ? (await transaction.opened).runInAsyncScope(enter) : enter());
  // No lock is held while it waits to try again.
  if (attempts.thrown && outcome.isUnderway && attempts.count <= settings.retries) await unit.discard();
}

export async function transact(execution: Execution, definition: object, begin: Begin, next: Next): Promise<unknown> {
  const { driver, outcome, plan } = execution;
  const outer = holderOf(definition);
  // It is listed twice, as in a base and in the task.
  if (outer?.owner === execution) return next();
  // A durable workflow's middleware is entered again when the run is resumed. What its steps had written is gone by then.
  const isResumed = driver.isMuted && plan.blueprint.kind === 'workflow';
  const callers = outer?.unit?.isOver === false ? outer.unit : undefined;
  const lost = isResumed ? new Unit(execution, undefined) : undefined;
  const holder: Holder = { definition, owner: execution, unit: callers ?? lost };
  callers?.admit(execution);
  addAttemptLayer(execution, 'transaction', (_run, onward) =>
    callers?.isOver === false
      ? joinAttempt(execution, callers, onward)
      : ownAttempt(holder, driver.isMuted ? undefined : begin, onward),
  );
  await bind(holder, next);
  const { unit } = holder;
  if (unit !== callers) return outcome.status === 'success' && !driver.hasLetGo ? unit!.commit() : unit!.discard();
  return plan.readsOutputInUndo && mustRollBack(execution) ? callers?.giveWayTo(execution) : undefined;
}
