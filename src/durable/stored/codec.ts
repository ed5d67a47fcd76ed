/** Values that come back exactly as they went in. Anything else is refused. */
import { isObject, put, type Values } from '../../support/objects.js';
import type { Encoded, EncodedValues } from './format.js';
import { create, hasKeys, isBinary, join, kindOf, slotsOf, split, type Kind } from './kinds.js';
import { Budget } from './size.js';

/** Deep enough for any data, and shallow enough for the call stack. */
export const MAX_DEPTH = 500;

/** Its message says which value, and why. */
export class Unstorable extends Error {}

/** Stands in for a value that would be refused. */
export type Fallback = (value: unknown, encode: (value: unknown) => Encoded) => Encoded;

/** How a slot is called in a message. */
export function labelOf(kind: Kind, slots: readonly unknown[], at: number): string | number {
  if (kind === 'map') return `${at >> 1}.${at % 2}`;
  return hasKeys(kind) ? (slots[at - (at % 2)] as string) : at;
}

/** One walk over one value. `before` is always what stood in a value's place earlier, which a subclass can use. */
export class Encoder {
  readonly #ancestors = new Set<object>();
  readonly #path: (string | number)[] = [];

  constructor(
    private readonly name: () => string,
    protected readonly budget: Budget,
    private readonly fallback?: Fallback,
  ) {}

  encode(value: unknown, before?: unknown): Encoded {
    let encoded: Encoded;
    try {
      encoded = this.#visit(value, before);
    } catch (error) {
      throw error instanceof Unstorable ? error : this.#refusal('reading it threw');
    }
    if (this.budget.isSpent) throw this.#refusal(this.budget.complaint);
    return encoded;
  }

  protected slot(kind: Kind, slots: readonly unknown[], at: number, before?: unknown): Encoded {
    const value = slots[at];
    if (typeof value === 'string') return this.#visit(value);
    this.#path.push(labelOf(kind, slots, at));
    const encoded = this.#visit(value, before);
    this.#path.pop();
    return encoded;
  }

  /** What stands for an object that need not be walked. */
  protected recall?(value: object): Encoded | undefined;

  protected members(_value: object, kind: Kind, slots: unknown[], _before: unknown): Encoded {
    const encoded = slots.map((_, at) => this.slot(kind, slots, at));
    return this.budget.isSpent ? null : join(kind, encoded);
  }

  #refusal(why: string): Unstorable {
    return new Unstorable(`${[this.name(), ...this.#path].join('.')} cannot be stored: ${why}`);
  }

  #refuse(value: unknown, what: string): Encoded {
    if (!this.fallback) throw this.#refusal(`it is ${what}`);
    return this.fallback(value, (other) => this.#visit(other));
  }

  #visit(value: unknown, before?: unknown): Encoded {
    this.budget.count(value);
    if (value === null || typeof value === 'string' || typeof value === 'boolean') return value;
    if (value === undefined) return { $: 'undefined' };
    if (typeof value === 'bigint') return { $: 'bigint', v: String(value) };
    if (typeof value === 'number') {
      if (Object.is(value, -0)) return { $: 'number', v: '-0' };
      return Number.isFinite(value) ? value : { $: 'number', v: String(value) };
    }
    return isObject(value) ? this.#object(value, before) : this.#refuse(value, `a ${typeof value}`);
  }

  #object(value: object, before: unknown): Encoded {
    const ancestors = this.#ancestors;
    if (ancestors.has(value)) return this.#refuse('[Circular]', 'a cycle');
    const recalled = this.budget.hasGivenUp ? null : this.recall?.(value);
    if (recalled !== undefined) return recalled;
    if (ancestors.size > MAX_DEPTH) return this.#refuse('[Circular]', `nested more than ${MAX_DEPTH} levels deep`);
    const kind = kindOf(value);
    if (typeof kind !== 'string') return this.#refuse(value, kind.refused);
    if (isBinary(kind) && !this.budget.admits(Math.ceil(((value as Uint8Array).length * 4) / 3))) return null;
    ancestors.add(value);
    const encoded = this.members(value, kind, slotsOf(kind, value), before);
    ancestors.delete(value);
    return encoded;
  }
}

export const encode = (root: unknown, name: string, fallback?: Fallback): Encoded =>
  new Encoder(() => name, new Budget(Infinity), fallback).encode(root);

/** Decodes the types that a fallback wrote, and the ids of the heap's objects. */
export type Reviver = (type: string, value: unknown) => unknown;

export function decodeValues(fields: EncodedValues, revive?: Reviver): Values {
  const values: Values = {};
  for (const key of Object.keys(fields)) put(values, key, decode(fields[key]!, revive));
  return values;
}

export function decode(encoded: Encoded, revive?: Reviver): unknown {
  if (typeof encoded !== 'object' || encoded === null) return encoded;
  const parts = split(encoded);
  if (parts) {
    const slots = parts[1].map((slot) => decode(slot, revive));
    return create(parts[0], slots);
  }
  const { $: type, v = null } = encoded as EncodedValues;
  if (typeof type === 'number') return revive!('id', type);
  if (type === 'undefined') return undefined;
  if (type === 'bigint') return BigInt(v as string);
  return type === 'number' ? Number(v) : revive!(type as string, decode(v, revive));
}

/** Gives nothing for a value that cannot be stored, and adds the reason to `problems`. */
export function attempt(store: () => Encoded, name: string, problems: string[]): Encoded | undefined {
  try {
    return store();
  } catch (error) {
    problems.push(error instanceof Unstorable ? error.message : `${name} cannot be stored: reading it threw`);
    return undefined;
  }
}

/** Every key that can be stored, within `maxBytes` for them all. */
export function encodeValues(values: Values, name: string, problems: string[], maxBytes = Infinity): EncodedValues {
  const fields: EncodedValues = {};
  let budget = new Budget(maxBytes);
  for (const key of Object.keys(values)) {
    const [path, own] = [`${name}.${key}`, budget.next()];
    const encoded = attempt(() => new Encoder(() => path, own).encode(values[key]), path, problems);
    if (encoded === undefined) continue;
    put(fields, key, encoded);
    budget = own;
  }
  return fields;
}
