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
  /** Of the last one that threw. */
  exception: Exception | undefined;
  /** Milliseconds for each, from `timeout(ms, { per: 'attempt' })`. */
  limit: number | undefined;
  #errorsBefore: Record<string, string[]> | undefined;

  get haveBegun(): boolean {
    return this.count > 0;
  }

  /** From 1, also before the first. */
  get current(): number {
    return this.count || 1;
  }

  /** Each starts with the errors that the first one found. */
  begin(data: RunData): void {
    if (this.count++ === 0) this.#errorsBefore = data.errorMessages;
    else if (data.errorMessages) data.errors.reset(this.#errorsBefore);
  }
}
