import type { EventName } from '../../../machines/vocabulary.js';
import type { AsyncScope } from '../../support/platform/types.js';
import type { Clock } from '../../types/run.js';
import type { Execution } from './execution.js';
import type { Delay } from './timers.js';

export type ChartKind = 'task' | 'workflow' | 'rollback';

/** All that a run knows of the actor that drives it. */
export interface ChartActor {
  readonly chart: ChartKind;
  readonly clock: Clock;
  send(type: EventName): void;
  /** Starts a child actor, whose end the chart hears of. */
  spawn(child: Execution, chart: ChartKind, id: string): void;
  /** Forgets a child that has ended. */
  dismiss(id: string): void;
}

/** At every so many levels of nesting, a run hands over through a microtask, which keeps the call stack shallow. */
const LEVELS_PER_STACK = 16;

/** A run's tie to its actor, and whatever must end with that. */
export class Link {
  /** The run's own, or the one that undoes it. Absent once that has ended. */
  actor: ChartActor | undefined;
  /** The async context outside the middleware. */
  scope: AsyncScope | undefined;
  /** Set if the actor was stopped outright. */
  isStopped = false;
  /** The delay that the chart is waiting in. */
  delay: Delay | undefined;
  readonly #isAtStackLimit: boolean;
  #cleanups: (() => void)[] | undefined;

  constructor(scope: AsyncScope, depth: number) {
    this.scope = scope;
    this.#isAtStackLimit = depth % LEVELS_PER_STACK === 0;
  }

  /** Tells the chart. It and its subscribers run in the caller's async context, not in that of user code. */
  send(type: EventName): void {
    const { actor, scope } = this;
    const deliver = (): void => {
      if (actor && this.actor === actor) scope!.runInAsyncScope(() => actor.send(type));
    };
    if (this.#isAtStackLimit) void Promise.resolve().then(deliver);
    else deliver();
  }

  onRelease(cleanup: () => void): void {
    (this.#cleanups ??= []).push(cleanup);
  }

  /** Takes back a cleanup that is no longer needed. */
  forget(cleanup: () => void): void {
    const place = this.#cleanups?.lastIndexOf(cleanup) ?? -1;
    if (place >= 0) this.#cleanups!.splice(place, 1);
  }

  release(): void {
    const cleanups = this.#cleanups;
    this.actor = this.scope = this.delay = this.#cleanups = undefined;
    if (cleanups) for (const cleanup of cleanups) cleanup();
  }
}
