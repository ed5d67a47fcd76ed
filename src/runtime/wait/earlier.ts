/** What an earlier answer to a wait gave must not pass for the present one, or a part of it. */
import { isEqual } from '../../support/equal.js';
import { own, type Values } from '../../support/objects.js';
import type { Execution } from '../run/execution.js';

/** Read from the chain, which a durable run restores. */
function isFromEarlierAnswer({ chain, placement, task, data }: Execution, key: string): boolean {
  for (let index = placement.index - 1; index >= 0; index--) {
    const earlier = chain.at(index);
    if (earlier?.task.name !== task.name || !earlier.success) continue;
    if (isEqual(own(earlier.output, key), data.context[key])) return true;
  }
  return false;
}

/** Removes from the context what an earlier answer gave and this one does not. */
export function dropEarlierAnswer(execution: Execution, answer: Values): void {
  const { context } = execution.data;
  for (const key of execution.plan.returnKeys) {
    const isLeftOver = !Object.hasOwn(answer, key) && own(context, key) !== undefined;
    if (isLeftOver && isFromEarlierAnswer(execution, key)) delete context[key];
  }
}
