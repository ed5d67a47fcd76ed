/** A task that a function executed on an earlier worker, made a run again for what is still to be done about it. */
import { defineTask } from '../../define/define.js';
import { derive } from '../../define/definition.js';
import { blueprintOf } from '../../model/definition/blueprint.js';
import { lineageOf, type RunResult } from '../../model/result/result.js';
import { Execution } from '../../runtime/run/execution.js';
import { beneath } from '../../runtime/run/placement.js';
import { review } from '../../runtime/undo/outstanding.js';
import { putAll } from '../../support/objects.js';
import type { AsyncScope } from '../../support/platform/types.js';
import type { HookError } from '../../types/result.js';
import type { AnyTask } from '../../types/task.js';
import type { ToStore } from '../stored/results-writer.js';

export const hasUndo = (task: AnyTask): boolean =>
  blueprintOf(task).rollback !== undefined || blueprintOf(task).kind === 'workflow';

/** Where the worker has only the task's name, a function that says so stands for the one that is lost. */
function taskOf({ result: { task }, awaitsRoot, owes }: ToStore): AnyTask {
  const onRootSuccess = (): never => {
    throw new Error(`${task.name} ran before a crash, and its callbacks are lost. List it in the worker's tasks.`);
  };
  const undo = (): never => {
    throw new Error(`The worker does not have the rollback of ${task.name}. List it in the worker's tasks.`);
  };
  const known = awaitsRoot?.isListed === false ? derive(task, { callbacks: { onRootSuccess } }) : task;
  // One that was not listed when it ran may have been since. Another that merely has its name will not do.
  const lacksUndo = owes !== undefined && owes.debts.length > 0 && (owes.hasNamesake || !hasUndo(task));
  return lacksUndo ? defineTask({ name: task.name, work: undo, rollback: undo }) : known;
}

/** `caller` is the revived run that it was nested in, if there is one. */
export function revive(kept: ToStore, owner: Execution, caller: Execution | undefined, scope: AsyncScope): Execution {
  const { result, awaitsRoot, owes } = kept;
  const { id, index, context, hookErrors, output } = result;
  const { input, locals } = (awaitsRoot ?? owes)!;
  const run = new Execution(taskOf(kept), {
    ...beneath(caller ?? owner, scope, caller && owes?.step),
    context,
  });
  run.id = id;
  run.placement.index = index;
  run.data.input = input;
  putAll(run.data.locals, locals);
  run.output.restore(output);
  run.outcome.overrule(lineageOf(result).verdict);
  run.outcome.hookErrors = hookErrors as HookError[];
  run.outcome.finalize(result as unknown as RunResult);
  if (awaitsRoot) owner.family.awaitingRoot.push(run);
  if (!owes) return run;
  if (lineageOf(result).undoRank > 0) run.undo.stage = 'ended';
  if (owes.debts.length > 0) [run.undo.extent, run.undo.scopeForLateWork] = ['wholly', scope];
  for (const { state, output: given } of owes.debts) {
    run.undo.debts.all.push({
      state: state === 'running' || state === 'settled' ? state : 'left',
      output: () => given,
    });
  }
  review(run);
  return run;
}
