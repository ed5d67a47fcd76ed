import type { AnyActor, AnyStateMachine, Observer } from 'xstate';
import type { EventName } from '../../machines/vocabulary.js';
import type { Execution } from '../runtime/run/execution.js';
import { stop } from '../runtime/run/lifecycle.js';
import type { ChartActor, ChartKind } from '../runtime/run/link.js';
import type { Clock } from '../types/run.js';
import { attachInspector, executionBehind } from './inspection.js';
import { childrenOf, isAboutToStop, makeActor, observersOf, stopActor } from './internals.js';
import { shieldSubscribers } from './subscribers.js';

export type Charts = Readonly<Record<ChartKind, AnyStateMachine>>;

/**
 * An XState actor, as the run that it drives sees it. Exit actions do not run when an actor is stopped, so this
 * observes the actor too.
 */
export class RunActor implements ChartActor, Observer<unknown> {
  constructor(
    private readonly execution: Execution,
    readonly ref: AnyActor,
    readonly chart: ChartKind,
    private readonly charts: Charts,
  ) {
    shieldSubscribers(ref);
    this.observe();
  }

  get clock(): Clock {
    return this.ref.clock;
  }

  /** This one and those of its steps that are in flight, innermost first. */
  get tree(): RunActor[] {
    const children = Object.values(childrenOf(this.ref)).map((child) => executionBehind(child)?.link.actor);
    return [...children.flatMap((child) => (child as RunActor | undefined)?.tree ?? []), this];
  }

  send(type: EventName): void {
    this.ref.send({ type });
  }

  /** XState's `spawnChild` and `stopChild` copy all children on every call, which is quadratic for a wide group. */
  spawn(child: Execution, chart: ChartKind, id: string): void {
    if (isAboutToStop(this.ref)) return;
    attachInspector(child, this.ref.system);
    const spawned = makeActor(this.charts[chart], { id, input: child.calls.frame.run, parent: this.ref });
    childrenOf(this.ref)[id] = spawned;
    spawned.start();
  }

  dismiss(id: string): void {
    delete childrenOf(this.ref)[id];
  }

  /** It may be called again, and is then heard once. */
  observe(): void {
    observersOf(this.ref).add(this);
  }

  /** The actor has ended. If the run has not, it was stopped. */
  complete(): void {
    if (this.execution.link.actor === this) stop(this.execution);
  }

  /** XState leaves running the children of an actor that errors. It calls this without its object. */
  readonly error = (): void => {
    for (const child of Object.values(childrenOf(this.ref))) stopActor(child);
    this.complete();
  };
}
