/** The runs that have entries of their own: the root, the steps of a run that has a place, and their stand-ins. */
import type { Execution } from '../../runtime/run/execution.js';
import type { LateWork } from './late-work.js';
import { Divergence } from './ledger.js';
import type { TaskEffect } from './task-effect.js';

export class Place {
  readonly #counts: Record<string, number> = {};

  constructor(
    readonly execution: Execution,
    readonly key: string,
    readonly task: TaskEffect | undefined,
    readonly lateWork: LateWork | undefined,
  ) {}

  count(kind: string): number {
    return this.#counts[kind] ?? 0;
  }

  /** The number for its next call, or whatever else is counted. */
  next(kind: string): number {
    return (this.#counts[kind] = this.count(kind) + 1) - 1;
  }
}

export class Places {
  readonly #byRun = new Map<Execution, Place>();
  readonly #byKey = new Map<string, Place>();

  /** In starting order. */
  get all(): Iterable<Place> {
    return this.#byRun.values();
  }

  add(execution: Execution, key: string, task?: TaskEffect, lateWork = task?.lateWork): void {
    const place = new Place(execution, key, task, lateWork);
    this.#byRun.set(execution, place);
    this.#byKey.set(key, place);
  }

  of(execution: Execution): Place | undefined {
    return this.#byRun.get(execution);
  }

  find(key: string): Place | undefined {
    return this.#byKey.get(key);
  }

  at(key: string): Place {
    const place = this.find(key);
    if (!place) throw new Divergence(`No run began at "${key}".`);
    return place;
  }

  /** The effect of a task whose outcome is still open. */
  deciding(execution: Execution): TaskEffect | undefined {
    return execution.outcome.result ? undefined : this.of(execution)?.task;
  }

  /** Whether each of the run's functions is recorded by itself: a workflow's are, and a task's once its outcome is. */
  records(execution: Execution): boolean {
    return this.#byRun.has(execution) && !this.deciding(execution);
  }
}
