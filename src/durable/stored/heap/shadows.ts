/**
 * The heap is a run's stored objects. Each has an id and a shadow: its slots as a replay would now make them. So an object
 * is stored once, comes back as one object, and a change made in place shows as a difference from its shadow.
 */
import { isObject, type Values } from '../../../support/objects.js';
import { hasKeys, kindOf, slotsOf, type Kind } from '../kinds.js';

export class Shadow {
  /** The shadows of the objects among its slots, once they have been looked up. */
  children: Shadow[] | undefined;
  /** The last survey that reached it. */
  seen = 0;
  /** How many slots the last survey from here compared. */
  weight = 0;
  /** How many entries have gone by since then. */
  skipped = 0;
  /** Set once it has held something that cannot be stored, which a replay does not have. */
  hasGaps = false;
  /** Set once it has become something that cannot be stored. */
  isLost = false;

  constructor(
    readonly id: number,
    readonly object: object,
    readonly kind: Kind,
    public slots: unknown[],
  ) {}

  /** This runs for every object that a function could have changed, so it makes no copies of the common kinds. */
  isUnchanged(): boolean {
    const { kind, object, slots } = this;
    if (hasKeys(kind)) {
      let at = 0;
      for (const key in object) {
        if (slots[at] !== key || !Object.is(slots[at + 1], (object as Values)[key])) return false;
        at += 2;
      }
      return at === slots.length;
    }
    const now = kind === 'array' ? (object as unknown[]) : slotsOf(kind, object);
    if (now.length !== slots.length) return false;
    for (let at = 0; at < slots.length; at++) if (!Object.is(slots[at], now[at])) return false;
    return true;
  }
}

export class Shadows {
  nextId = 0;
  readonly #byObject = new WeakMap<object, Shadow>();

  of(value: unknown): Shadow | undefined {
    return isObject(value) ? this.#byObject.get(value) : undefined;
  }

  add(object: object, kind: Kind, slots: unknown[]): Shadow {
    const shadow = new Shadow(this.nextId++, object, kind, slots);
    this.#byObject.set(object, shadow);
    return shadow;
  }

  /** Takes back the latest, which will not be stored after all. */
  forget(latest: readonly Shadow[]): void {
    for (const { object } of latest) this.#byObject.delete(object);
    this.nextId -= latest.length;
  }

  childrenOf(shadow: Shadow): Shadow[] {
    return (shadow.children ??= this.among(shadow.slots));
  }

  among(slots: readonly unknown[]): Shadow[] {
    const found: Shadow[] = [];
    for (const slot of slots) {
      const shadow = this.of(slot);
      if (shadow) found.push(shadow);
    }
    return found;
  }

  /** Takes in a value that has just been decoded from the run's start, as every worker does alike. */
  adopt(value: unknown, added: (shadow: Shadow) => void): void {
    if (!isObject(value)) return;
    const kind = Array.isArray(value) ? 'array' : (kindOf(value) as Kind);
    const slots = slotsOf(kind, value);
    for (const slot of slots) this.adopt(slot, added);
    added(this.add(value, kind, slots));
  }
}
