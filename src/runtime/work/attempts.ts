import type { Hook } from '../../model/config/callable.js';
import type { RunData } from '../contract/run-data.js';

/** What an attempt threw, and how long to wait before the next. Without a `delay` it is not worth another. */
export interface Exception {
  readonly error: unknown;
  readonly delay: number | undefined;
}

/** The attempts at a run's work. */
export class Attempts {
  /** How many have begun. A workflow's steps count as one. */
  count = 0;
  /** What the present one has thrown, for the layers around it. */
  thrown: { readonly error: unknown } | undefined;
  /** Of the last one that threw, once it has been weighed. */
  exception: Exception | undefined;
  /** Milliseconds for each, from `timeout(ms, { per: 'attempt' })`. */
  limit: number | undefined;
  /** What middleware has put around each, outside the `aroundAttempt` callbacks. */
  layers: Hook[] | undefined;
  /** Whether the run is a wait that has begun, which is as good as work. */
  hasWaited = false;
  /** What `run.errors` held when the first began. */
  errorsBefore: Record<string, string[]> | undefined;
  /** How many have not come as far as the work. */
  #idle = 0;

  /** Whether the work itself has ever been started. */
  get haveBegun(): boolean {
    return this.count > this.#idle || this.hasWaited;
  }

  /** From 1, also before the first. */
  get current(): number {
    return this.count || 1;
  }

  /** Each starts with the errors that the first one found. */
  begin(data: RunData): void {
    this.thrown = undefined;
    if (this.count++ === 0) this.errorsBefore = data.errorMessages;
    else if (data.errorMessages) data.errors.reset(this.errorsBefore);
  }

  /** Begins one whose layers come before its work. */
  announce(data: RunData): void {
    this.begin(data);
    this.#idle += 1;
  }

  /** Goes on from those that another worker has made. */
  restore(count: number, haveBegun: boolean): void {
    this.count = count;
    this.#idle = haveBegun ? 0 : count;
  }

  reachWork(): void {
    this.#idle -= 1;
  }
}
