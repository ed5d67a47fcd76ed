/** Encoding a value of which the heap may have parts. */
import { Encoder } from '../codec.js';
import type { Encoded, Splice } from '../format.js';
import { hasKeys, join, type Kind } from '../kinds.js';
import type { Budget } from '../size.js';
import type { Shadow, Shadows } from './shadows.js';
import { differences, type Difference } from './splices.js';

/** From so many slots on, a new object is compared with the one that it replaces. */
const WORTH_COMPARING = 32;

/** The keys that a difference brings in, which are not keys of any JSON object there. */
export function keysIn(kind: Kind, slots: readonly unknown[], { from, to }: Difference): string[] {
  if (!hasKeys(kind) && kind !== 'map') return [];
  return slots.slice(from + (from % 2), to).filter((key, at): key is string => at % 2 === 0 && typeof key === 'string');
}

/** Refers to the heap's objects, and writes out the others without adding them. */
export class CopyEncoder extends Encoder {
  /** The heap's objects that the value holds, which may have changed since they were stored. */
  readonly met: Shadow[] = [];
  readonly added: Shadow[] = [];
  readonly keys: string[] = [];

  constructor(
    protected readonly shadows: Shadows,
    name: () => string,
    budget: Budget,
  ) {
    super(name, budget);
  }

  protected override recall(value: object): Encoded | undefined {
    const shadow = this.shadows.of(value);
    if (!shadow || shadow.isLost) return undefined;
    this.met.push(shadow);
    return { $: shadow.id };
  }
}

/** Adds new objects to the heap, each after those that it holds. */
export class HeapEncoder extends CopyEncoder {
  protected override members(value: object, kind: Kind, slots: unknown[], before: unknown): Encoded {
    const found = this.shadows.of(before);
    const base = found?.kind === kind && !found.hasGaps ? found : undefined;
    const like = base && slots.length >= WORTH_COMPARING ? this.#like(base, slots) : undefined;
    const members = like ? [] : slots.map((_, at) => this.slot(kind, slots, at, base?.slots[at]));
    if (this.budget.isSpent) return null;
    const shadow = this.shadows.add(value, kind, slots);
    this.added.push(shadow);
    if (like) this.met.push(shadow);
    return like ?? join(kind, members);
  }

  /** `[...list, item]`, made round after round, would otherwise cost the square of its length. */
  #like({ id, kind, slots: old }: Shadow, slots: unknown[]): Encoded | undefined {
    const changes = differences(old, slots);
    if (changes.reduce((count, { from, to }) => count + to - from + 2, 0) > slots.length / 2) return undefined;
    const splices = changes.map((change): Splice => {
      const { at, removed, from, to } = change;
      for (const key of keysIn(kind, slots, change)) this.keys.push(key);
      const added = slots.slice(from, to).map((_, step) => this.slot(kind, slots, from + step, old[at + step]));
      return [at, removed, added];
    });
    return { $: 'like', v: [id, splices] };
  }
}
