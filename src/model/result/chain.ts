import { nanoid } from '#platform';
import type { Values } from '../../support/objects.js';
import { matchesFilter, type Filter } from '../../support/report/filter.js';
import type { Chain, Result } from '../../types/result.js';

/** The chain as users see it. Each run takes a place when it starts, and fills it when its outcome is final. */
export class RunChain implements Chain {
  readonly correlationId: string | undefined;
  #id: string | undefined;
  readonly #places: (Result | undefined)[] = [];
  #results: Result[] | undefined;
  readonly #filters: Filter[] = [];

  constructor(correlationId: string | undefined, id?: string) {
    this.correlationId = correlationId;
    this.#id = id;
  }

  get id(): string {
    return (this.#id ??= nanoid());
  }

  get size(): number {
    return this.#places.length;
  }

  get results(): readonly Result[] {
    return (this.#results ??= this.#places.filter((result) => result !== undefined));
  }

  /** Runs share their data, so a key that any of them filters is filtered in all. */
  get isSecret(): (key: string) => boolean {
    return (key) => this.#filters.some((filter) => matchesFilter(filter, key));
  }

  addFilters(filters: readonly Filter[]): void {
    for (const filter of filters) if (!this.#filters.includes(filter)) this.#filters.push(filter);
  }

  takePlace(): number {
    return this.#places.push(undefined) - 1;
  }

  fill(result: Result): void {
    this.#places[result.index] = result;
    this.#results = undefined;
  }

  /** Leaves the place empty for good. */
  vacate(index: number): void {
    this.#places[index] = this.#results = undefined;
  }

  at(index: number): Result | undefined {
    return this.#places[index];
  }

  /** One with the same id, filters and places, none of them filled. */
  emptyCopy(): RunChain {
    const copy = new RunChain(this.correlationId, this.id);
    copy.addFilters(this.#filters);
    while (copy.size < this.size) copy.takePlace();
    return copy;
  }

  /** `isInUse` spares a context. */
  freeze(isInUse?: (context: Values) => boolean): void {
    for (const result of Object.freeze(this.results)) {
      Object.freeze(result);
      if (!isInUse?.(result.context)) Object.freeze(result.context);
    }
    Object.freeze(this);
  }

  toJSON(): unknown {
    return { id: this.id, correlationId: this.correlationId, size: this.size, results: this.results };
  }
}
