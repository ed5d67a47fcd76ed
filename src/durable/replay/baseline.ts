/** A context, locals or an input as a function found it, and what that function has changed. */
import { isObject, own, put, type Values } from '../../support/objects.js';
import { attempt, decode } from '../stored/codec.js';
import { refill } from '../stored/format-1.js';
import type { EncodedValues, Onto, Patch } from '../stored/format.js';
import type { HeapReader } from '../stored/heap/reader.js';
import type { Heap, HeapWriter } from '../stored/heap/writer.js';
import { peek, watchReads } from './reads.js';

/** A value with up to so many slots is walked after every function. */
const LIGHT = 256;

const UNREADABLE = Symbol('unreadable');

function valueAt(holder: Values, key: string): unknown {
  try {
    return holder[key];
  } catch {
    return UNREADABLE;
  }
}

export class Baseline {
  readonly #before = new Map<string, unknown>();
  readonly #watched = new Map<string, () => boolean>();

  /** `inHand` are the values that the function may have taken earlier, and it adds those that it reads. */
  constructor(
    private readonly holder: Values,
    private readonly name: Onto[0] | 'input',
    private readonly heap: Heap,
    private readonly inHand: Set<unknown> | 'all',
  ) {
    peek(() => {
      for (const key of Object.keys(holder)) {
        const value = valueAt(holder, key);
        this.#before.set(key, value);
        const isHeavy = (heap.shadows.of(value)?.weight ?? 0) > LIGHT;
        if (isHeavy && inHand !== 'all' && !inHand.has(value)) this.#watched.set(key, watchReads(holder, key));
        else this.#hand(value);
      }
    });
  }

  #hand(value: unknown): void {
    if (this.inHand !== 'all' && isObject(value)) this.inHand.add(value);
  }

  /** Gives the keys whose values cannot have been reached through them. */
  stopWatching(): Set<string> {
    const unread = new Set<string>();
    for (const [key, stop] of this.#watched) {
      if (stop()) this.#hand(this.#before.get(key));
      else unread.add(key);
    }
    this.#watched.clear();
    return unread;
  }

  /** What has been put under a key. */
  get fresh(): Values {
    const values: Values = {};
    for (const key of Object.keys(this.holder)) {
      const value = peek(() => valueAt(this.holder, key));
      if (!this.#isSame(key, value)) put(values, key, value);
    }
    return values;
  }

  #isSame(key: string, value: unknown): boolean {
    return this.#before.has(key) && Object.is(this.#before.get(key), value);
  }

  /** Stores what has changed in place under a key, even one that has been replaced: copies of the context still have it. */
  survey(writer: HeapWriter, problems: string[]): void {
    const unread = this.stopWatching();
    for (const [key, value] of this.#before) {
      const shadow = this.heap.shadows.of(value);
      if (!shadow) continue;
      // A reference kept elsewhere can reach it too, so it is walked now and then, at an even cost for each entry.
      if (unread.has(key) && ++shadow.skipped * LIGHT < shadow.weight) continue;
      shadow.skipped = 0;
      const isThere = Object.is(valueAt(this.holder, key), value);
      writer.survey(shadow, `${this.name}.${key}`, isThere ? problems : []);
    }
  }

  patch(writer: HeapWriter, problems: string[]): Patch | undefined {
    const { holder, heap, name } = this;
    this.survey(writer, problems);
    let set: EncodedValues | undefined;
    for (const key of Object.keys(holder)) {
      const value = valueAt(holder, key);
      const isSame = this.#isSame(key, value);
      // An object that the heap lacks came from the library, or from an entry of format 1.
      if (isSame && (!isObject(value) || heap.shadows.of(value) || heap.refused.has(value))) continue;
      const path = `${name}.${key}`;
      this.#hand(value);
      const options = { before: this.#before.get(key), onto: isSame ? ([name, key] as Onto) : undefined };
      const encoded = attempt(() => writer.store(holder[key], path, problems, options)!, path, problems);
      if (encoded !== undefined) put((set ??= {}), key, encoded);
      else if (isObject(value)) heap.refused.add(value);
    }
    const removed = [...this.#before.keys()].filter((key) => !Object.hasOwn(holder, key));
    return removed.length > 0 ? { set: set ?? {}, removed } : set && { set };
  }
}

export function applyPatch(values: Values, { set, inPlace, removed }: Patch, reader: HeapReader): void {
  for (const key of removed ?? []) delete values[key];
  for (const [key, encoded] of Object.entries(set)) {
    if (inPlace?.includes(key) && refill(own(values, key), decode(encoded))) continue;
    const value = reader.value(encoded);
    if (!Object.hasOwn(values, key) || !Object.is(values[key], value)) put(values, key, value);
  }
}
