/**
 * A run's child actors. XState's `spawnChild` and `stopChild` copy the whole table of children on every call, which
 * is quadratic for a wide group, so the table is edited in place. XState still stops whatever is in it.
 */
import { createActor, type AnyActor, type AnyActorRef } from 'xstate';
import type { Charts, Execution } from '../runtime/run/execution.js';
import { attachInspector } from './inspection.js';

const childrenOf = (actor: AnyActor): Record<string, AnyActorRef> =>
  (actor.getSnapshot() as { children: Record<string, AnyActorRef> }).children;

export function spawn(parent: Execution, child: Execution, chart: keyof Charts, id: string): void {
  const { actor } = parent;
  attachInspector(child, actor!.system);
  const spawned = createActor(child.charts[chart], { parent: actor, id, input: child.frame.run });
  childrenOf(actor!)[id] = spawned;
  spawned.start();
}

export function dismiss(parent: AnyActor, id: string): void {
  delete childrenOf(parent)[id];
}
