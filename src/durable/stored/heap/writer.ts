/** What one record adds to the heap: new objects, and changes made in place to those that it has. */
import { isObject, put, type Values } from '../../../support/objects.js';
import { attempt, labelOf, Unstorable } from '../codec.js';
import type { Change, Encoded, EncodedValues, Onto, Splice } from '../format.js';
import { kindOf, slotsOf } from '../kinds.js';
import { Budget } from '../size.js';
import { CopyEncoder, HeapEncoder, keysIn } from './encoder.js';
import { pathTo } from './paths.js';
import { Shadows, type Shadow } from './shadows.js';
import { differences } from './splices.js';

/** What the writers of one run share. */
export class Heap {
  readonly shadows = new Shadows();
  /** Values that were too large, or came to hold something that was. */
  readonly oversized = new WeakSet<object>();
  /** Values of a context or of locals that have been refused, which need not be said again. */
  readonly refused = new WeakSet<object>();
  surveys = 0;

  /** `noteKey` is told of each key that a record holds other than as a key of its JSON. */
  constructor(
    readonly maxBytes: number,
    readonly noteKey: (key: string) => void,
  ) {}
}

interface Options {
  /** What stood in the value's place, which it may be much like. */
  before?: unknown;
  onto?: Onto | undefined;
  /** Set where nothing will change the value, or need it to be one object with another. */
  isCopy?: boolean;
  /** Set where the value repeats one that has been counted against the record's size. */
  isCounted?: boolean;
}

export class HeapWriter {
  #changes: Change[] | undefined;
  #budget: Budget;
  readonly #survey: number;

  constructor(readonly heap: Heap) {
    this.#budget = new Budget(heap.maxBytes, []);
    this.#survey = ++heap.surveys;
  }

  get changes(): Change[] | undefined {
    return this.#changes;
  }

  /** Gives what stands for the value in the record. If it cannot be stored, it adds the reason to `problems` instead. */
  store(value: unknown, name: string, problems: string[], options: Options = {}): Encoded | undefined {
    const { shadows } = this.heap;
    const [id, met] = [shadows.nextId, [] as Shadow[]];
    let encoded = attempt(() => this.#encode(value, () => name, met, options), name, problems);
    if (encoded === undefined) return undefined;
    if (shadows.nextId > id) {
      (this.#changes ??= []).push({ id, value: encoded, onto: options.onto });
      encoded = { $: shadows.nextId - 1 };
    }
    if (met.length > 0) this.#look(met, value, name, problems);
    return encoded;
  }

  /** Every key that can be stored, so that one bad value does not take an undo's other data with it. */
  storeAll(values: Values, name: string, problems: string[], options?: Options): EncodedValues {
    const fields: EncodedValues = {};
    for (const key of Object.keys(values)) {
      const path = `${name}.${key}`;
      const encoded = attempt(() => this.store(values[key], path, problems, options)!, path, problems);
      if (encoded !== undefined) put(fields, key, encoded);
    }
    return fields;
  }

  /** Stores what has changed in place in one of the heap's objects, at any depth. */
  survey(shadow: Shadow, name: string, problems: string[]): void {
    if (shadow.seen !== this.#survey) shadow.weight = this.#look([shadow], shadow.object, name, problems);
  }

  #encode(
    value: unknown,
    name: () => string,
    met: Shadow[],
    { before, isCopy, isCounted }: Options,
    root = value,
  ): Encoded {
    const { shadows, maxBytes, noteKey } = this.heap;
    const budget = isCounted ? new Budget(maxBytes, []) : this.#budget.next();
    const encoder = new (isCopy ? CopyEncoder : HeapEncoder)(shadows, name, budget);
    try {
      const encoded = encoder.encode(value, before);
      if (!isCounted) this.#budget = budget;
      for (const shadow of encoder.met) met.push(shadow);
      encoder.keys.forEach(noteKey);
      return encoded;
    } catch (error) {
      shadows.forget(encoder.added);
      if (budget.isTooLarge && isObject(root)) this.heap.oversized.add(root);
      throw error;
    }
  }

  /** Gives the number of slots that it compared. */
  #look(waiting: Shadow[], root: unknown, name: string, problems: string[]): number {
    let weight = 0;
    for (let shadow = waiting.pop(); shadow; shadow = waiting.pop()) {
      if (shadow.seen === this.#survey || shadow.isLost) continue;
      shadow.seen = this.#survey;
      try {
        if (!shadow.isUnchanged()) this.#edit(shadow, root, this.#namer(shadow, root, name), problems);
      } catch (error) {
        shadow.isLost = shadow.hasGaps = true;
        const why = error instanceof Unstorable ? error.message : 'reading it threw';
        problems.push(`${this.#namer(shadow, root, name)()} cannot be stored: ${why}`);
      }
      const { slots } = shadow;
      weight += slots.length === 1 && typeof slots[0] === 'string' ? slots[0].length >> 4 : slots.length;
      for (const child of this.heap.shadows.childrenOf(shadow)) waiting.push(child);
    }
    return weight;
  }

  #namer({ object }: Shadow, root: unknown, name: string): () => string {
    return () => `${name}${(attempt(() => pathTo(object, root) ?? '', name, []) as string | undefined) ?? ''}`;
  }

  #edit(shadow: Shadow, root: unknown, name: () => string, problems: string[]): void {
    const { shadows, noteKey } = this.heap;
    const { kind, object, slots: old } = shadow;
    const slots = slotsOf(kind, object);
    const changes = differences(old, slots);
    if (changes.length === 0) return;
    // To list an array's keys is slow, and only a hole calls for it.
    const isDoubtful = kind !== 'array' || changes.some(({ from, to }) => slots.slice(from, to).includes(undefined));
    const now = isDoubtful ? kindOf(object) : kind;
    if (typeof now !== 'string') throw new Unstorable(`it is ${now.refused}`);

    const slot = (at: number, before: unknown): Encoded => {
      const path = (): string => `${name()}.${labelOf(kind, slots, at)}`;
      try {
        const circle = pathTo(object, slots[at]);
        if (circle !== undefined) throw new Unstorable(`${path()}${circle} cannot be stored: it is a cycle`);
        return this.#encode(slots[at], path, [], { before }, root);
      } catch (error) {
        const problem = error instanceof Unstorable ? error.message : `${path()} cannot be stored: reading it threw`;
        // One is enough to fail the step, and a list can have thousands.
        if (!hasFailed) problems.push(problem);
        shadow.hasGaps = hasFailed = true;
        return { $: 'undefined' };
      }
    };
    let hasFailed = false;
    const id = shadows.nextId;
    const splices = changes.map((change): Splice => {
      const { at, removed, from, to } = change;
      keysIn(kind, slots, change).forEach(noteKey);
      return [at, removed, Array.from({ length: to - from }, (_, step) => slot(from + step, old[at + step]))];
    });
    (this.#changes ??= []).push({ id, edit: shadow.id, splices });
    const isAppended = changes[0]!.at === old.length;
    if (isAppended) for (const child of shadows.among(slots.slice(old.length))) shadow.children?.push(child);
    else shadow.children = undefined;
    shadow.slots = slots;
  }
}
