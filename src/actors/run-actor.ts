import { createActor, type AnyActor, type AnyActorRef, type AnyStateMachine } from 'xstate';
import type { EventName } from '../../machines/vocabulary.js';
import type { Execution } from '../runtime/run/execution.js';
import type { ChartActor, ChartKind } from '../runtime/run/link.js';
import type { Clock } from '../types/run.js';
import { attachInspector } from './inspection.js';

export type Charts = Readonly<Record<ChartKind, AnyStateMachine>>;

/**
 * An XState actor, as the run that it drives sees it. XState's `spawnChild` and `stopChild` copy the whole table of
 * children on every call, which is quadratic for a wide group, so the table is edited in place. XState still stops
 * whatever is in it.
 */
export class RunActor implements ChartActor {
  constructor(
    readonly ref: AnyActor,
    readonly chart: ChartKind,
    private readonly charts: Charts,
  ) {}

  get clock(): Clock {
    return this.ref.clock;
  }

  get #children(): Record<string, AnyActorRef> {
    return (this.ref.getSnapshot() as { children: Record<string, AnyActorRef> }).children;
  }

  send(type: EventName): void {
    this.ref.send({ type });
  }

  spawn(child: Execution, chart: ChartKind, id: string): void {
    attachInspector(child, this.ref.system);
    const spawned = createActor(this.charts[chart], { parent: this.ref, id, input: child.calls.frame.run });
    this.#children[id] = spawned;
    spawned.start();
  }

  dismiss(id: string): void {
    delete this.#children[id];
  }
}
