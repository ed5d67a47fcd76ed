/** `keepResults: false`: taking an item that went well out of the chain, so that its data can be collected. */
import { lineageOf } from '../../../model/result/result.js';
import type { Execution } from '../../run/execution.js';

/** Whether nothing of a run or its steps may have to be undone, or is outstanding. */
export function leavesNothing(execution: Execution): boolean {
  const runs = [execution];
  for (const { plan, undo, steps } of runs) {
    if (plan.readsOutputInUndo || undo.outstanding) return false;
    for (const step of steps?.taken ?? []) if (step.execution) runs.push(step.execution);
  }
  return true;
}

/** Drops its result and those nested in it, unless one of them has something to tell. */
export function forgetResults({ chain, placement }: Execution): void {
  const indexes = new Set<number | undefined>([placement.index]);
  for (let index = placement.index; index < chain.size; index++) {
    const result = chain.at(index);
    if (!result || !(index === placement.index || indexes.has(lineageOf(result).parentIndex))) continue;
    if (result.hookErrors.length > 0 || result.outstanding.length > 0 || result.abandoned) return;
    indexes.add(index);
  }
  for (const index of indexes) chain.vacate(index!);
}
