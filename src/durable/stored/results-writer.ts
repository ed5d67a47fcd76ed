/** Results that have ended, to storage. */
import type { RunChain } from '../../model/result/chain.js';
import { lineageOf } from '../../model/result/result.js';
import { put, type Values } from '../../support/objects.js';
import type { IsSecret } from '../../support/report/filter.js';
import type { HookError, Result } from '../../types/result.js';
import type { Encoded, Owing, StoredResults } from './format.js';
import { storeHookError, storeVerdict } from './verdicts.js';

export interface ToStore {
  result: Result;
  parent: string | undefined;
  awaitsRoot?: { input: Values; locals: Values; isListed: boolean } | undefined;
  owes?: Owing<Values> | undefined;
}

/** Gives nothing for a value that is to be left out. `before` is the last that had the same key. */
export type StoreValue = (value: unknown, key: string, before: unknown) => Encoded | undefined;

export const mapOwing = <From, To>(owing: Owing<From>, map: (values: From) => To): Owing<To> => ({
  ...owing,
  input: map(owing.input),
  locals: map(owing.locals),
  debts: owing.debts.map(({ state, output }) => ({ state, output: map(output) })),
});

/** A Map tells longer texts apart only by their length. */
const HASHED = 16_000;

/** A key whose value cannot be stored is left out. In a step, it has failed that step and been named. */
export class ResultsWriter {
  readonly stored: StoredResults = { values: [], objects: [], hookErrors: [], results: [] };
  readonly #places = new Map<unknown, number>();
  readonly #objects = new Map<Values, number>();
  readonly #hookErrors = new Map<HookError, number>();
  readonly #last = new Map<string, { value: unknown; at: number }>();

  constructor(
    private readonly store: StoreValue,
    private readonly maxBytes: number,
    private readonly sharedContext?: Values,
  ) {}

  add({ result, parent, awaitsRoot, owes }: ToStore): void {
    const { id, task, context, retries, duration, rolledBack, abandoned, outstanding } = result;
    const { isSecret } = result.chain as RunChain;
    const { verdict, undoRank } = lineageOf(result);
    this.stored.results.push({
      id,
      task: task.name,
      parent,
      verdict: storeVerdict(verdict, this.maxBytes, isSecret),
      retries,
      duration: Math.round(duration * 1000) / 1000,
      rolledBack,
      undoRank,
      abandoned,
      context: context === this.sharedContext ? undefined : this.#object(context),
      output: this.#object(result.output),
      hookErrors: result.hookErrors.map((error) => this.hookError(error, isSecret)),
      isOutstanding: outstanding.includes(result) || undefined,
      outstanding: outstanding.length > 0 ? outstanding.map((each) => each.id) : undefined,
      owes: owes && mapOwing(owes, (values) => this.#object(values)),
      awaitsRoot: awaitsRoot && {
        isListed: awaitsRoot.isListed,
        input: this.#object(awaitsRoot.input),
        locals: this.#object(awaitsRoot.locals),
      },
    });
  }

  hookError(error: HookError, isSecret?: IsSecret): number {
    const places = this.#hookErrors;
    if (!places.has(error))
      places.set(error, this.stored.hookErrors.push(storeHookError(error, this.maxBytes, isSecret)) - 1);
    return places.get(error)!;
  }

  #object(values: Values): number {
    if (this.#objects.has(values)) return this.#objects.get(values)!;
    const fields: Record<string, number> = {};
    for (const key of Object.keys(values)) {
      const at = this.#value(values, key);
      if (at >= 0) put(fields, key, at);
    }
    this.#objects.set(values, this.stored.objects.length);
    return this.stored.objects.push(fields) - 1;
  }

  #value(values: Values, key: string): number {
    let value: unknown;
    try {
      value = values[key];
    } catch {
      return -1;
    }
    const last = this.#last.get(key);
    if (last && Object.is(last.value, value)) return last.at;
    // Nor can it tell 0 from -0.
    const isListed = value !== 0 && !(typeof value === 'string' && value.length > HASHED);
    let at = isListed ? this.#places.get(value) : undefined;
    if (at === undefined) {
      const encoded = this.store(value, key, last?.value);
      at = encoded === undefined ? -1 : this.stored.values.push(encoded) - 1;
      if (isListed) this.#places.set(value, at);
    }
    this.#last.set(key, { value, at });
    return at;
  }
}
