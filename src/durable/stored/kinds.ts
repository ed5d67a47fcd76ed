/** The kinds of object that can be stored. Each is seen as a flat list of slots: its items, or its keys and values in turn. */
import { isObject, isPlain, put, type Values } from '../../support/objects.js';
import type { Encoded, EncodedValues } from './format.js';

export type Kind = 'array' | 'object' | 'bare' | 'map' | 'set' | 'date' | 'buffer' | 'bytes';

const BUILT_IN = new Map<unknown, Kind>([
  [Date.prototype, 'date'],
  [Set.prototype, 'set'],
  [Map.prototype, 'map'],
]);

export const hasKeys = (kind: Kind): boolean => kind === 'object' || kind === 'bare';

export const isBinary = (kind: Kind): boolean => kind === 'buffer' || kind === 'bytes';

/** An object's kind, or what it is instead. */
export function kindOf(value: object): Kind | { refused: string } {
  const prototype = Object.getPrototypeOf(value) as { constructor?: { name?: string } } | null;
  if (Object.getOwnPropertySymbols(value).some((key) => Object.prototype.propertyIsEnumerable.call(value, key))) {
    return { refused: 'an object with a symbol as a key' };
  }
  if (prototype === Object.prototype) return 'object';
  if (prototype === Array.prototype) {
    const [keys, { length }] = [Object.keys(value), value as unknown[]];
    const isDense = keys.length === length && (length === 0 || keys.at(-1) === String(length - 1));
    return isDense ? 'array' : { refused: 'an array with holes or properties' };
  }
  if (prototype === Buffer.prototype) return 'buffer';
  if (prototype === Uint8Array.prototype) return 'bytes';
  // Fake timers replace `Date` after this module has loaded.
  const kind = prototype === Date.prototype ? 'date' : BUILT_IN.get(prototype);
  if (kind && Object.keys(value).length === 0) return kind;
  if (isPlain(value)) return prototype === null ? 'bare' : 'object';
  return { refused: `an instance of ${prototype?.constructor?.name || 'a class'}` };
}

export function slotsOf(kind: Kind, value: object): unknown[] {
  if (kind === 'array') return (value as unknown[]).slice();
  if (kind === 'set') return [...(value as Set<unknown>)];
  if (kind === 'date') return [(value as Date).getTime()];
  if (isBinary(kind)) {
    const { buffer, byteOffset, byteLength } = value as Uint8Array;
    return [Buffer.from(buffer, byteOffset, byteLength).toString('base64')];
  }
  const slots: unknown[] = [];
  if (kind === 'map') (value as Map<unknown, unknown>).forEach((member, key) => slots.push(key, member));
  else for (const key of Object.keys(value)) slots.push(key, (value as Values)[key]);
  return slots;
}

/** Sets the key and value that begin at that slot. */
export function setPair(kind: Kind, target: object, slots: readonly unknown[], at: number): void {
  if (kind === 'map') (target as Map<unknown, unknown>).set(slots[at], slots[at + 1]);
  else put(target as Values, slots[at] as string, slots[at + 1]);
}

/** Gives an object these slots. Those before `from` it has already, and no others unless it is an array. */
export function fill(kind: Kind, target: object, slots: readonly unknown[], from = 0): void {
  if (kind === 'date') (target as Date).setTime(slots[0] as number);
  else if (isBinary(kind)) (target as Uint8Array).set(Buffer.from(slots[0] as string, 'base64'));
  else if (kind === 'array') {
    for (let at = from; at < slots.length; at++) (target as unknown[])[at] = slots[at];
    (target as unknown[]).length = slots.length;
  } else {
    if (from === 0 && hasKeys(kind)) for (const key of Object.keys(target)) delete (target as Values)[key];
    else if (from === 0) (target as Set<unknown>).clear();
    if (kind === 'set') for (let at = from; at < slots.length; at++) (target as Set<unknown>).add(slots[at]);
    else for (let at = from; at < slots.length; at += 2) setPair(kind, target, slots, at);
  }
}

const EMPTY = {
  array: () => [],
  object: () => ({}),
  bare: () => Object.create(null) as object,
  map: () => new Map(),
  set: () => new Set(),
  date: () => new Date(0),
};

export function create(kind: Kind, slots: readonly unknown[]): object {
  if (kind === 'buffer') return Buffer.from(slots[0] as string, 'base64');
  if (kind === 'bytes') return new Uint8Array(Buffer.from(slots[0] as string, 'base64'));
  const made = EMPTY[kind]();
  fill(kind, made, slots);
  return made;
}

/** The stored form of an object, from those of its slots. */
export function join(kind: Kind, slots: Encoded[]): Encoded {
  if (kind === 'array') return slots;
  if (kind === 'set') return { $: kind, v: slots };
  if (kind === 'map') return { $: kind, v: slots.flatMap((key, at) => (at % 2 ? [] : [[key, slots[at + 1]!]])) };
  if (!hasKeys(kind)) return { $: kind, v: slots[0]! };
  const fields = create('object', slots) as EncodedValues;
  return kind === 'bare' || Object.hasOwn(fields, '$') ? { $: kind, v: fields } : fields;
}

/** The reverse of `join`. It gives nothing for the stored form of anything else. */
export function split(encoded: Encoded): [Kind, Encoded[]] | undefined {
  if (Array.isArray(encoded)) return ['array', encoded];
  if (!isObject(encoded)) return undefined;
  if (!Object.hasOwn(encoded, '$')) return ['object', slotsOf('object', encoded) as Encoded[]];
  const [kind, held] = [encoded.$ as Kind, encoded.v!];
  if (hasKeys(kind)) return [kind, slotsOf(kind, held as object) as Encoded[]];
  if (kind === 'set') return [kind, held as Encoded[]];
  if (kind === 'map') return [kind, (held as Encoded[][]).flat()];
  return kind === 'date' || isBinary(kind) ? [kind, [held]] : undefined;
}
