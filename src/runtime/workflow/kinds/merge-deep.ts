import { isObject, isPlain, own, put } from '../../../support/objects.js';

function partsOf(value: object): unknown[] | undefined {
  if (isPlain(value)) return Object.entries(value);
  return [Array, Map, Set, Uint8Array].some((kind) => value instanceof kind) ? [...(value as unknown[])] : undefined;
}

/** By contents, since a copy of a value is no change, and in a replayed durable run every value is a copy. */
function isEqual(one: unknown, other: unknown): boolean {
  if (Object.is(one, other)) return true;
  if (!isObject(one) || !isObject(other) || one.constructor !== other.constructor) return false;
  if (one instanceof Date) return Number(one) === Number(other);
  const [ones, others] = [partsOf(one), partsOf(other)];
  return !!ones && ones.length === others?.length && ones.every((part, index) => isEqual(part, others[index]));
}

/** Merges plain objects key by key, taking from `changed` only what differs from `base`. It changes none of them. */
export function mergeDeep(current: unknown, base: unknown, changed: unknown): unknown {
  if (!isPlain(current) || !isPlain(changed) || current === changed) return changed;
  const before = isPlain(base) ? base : {};
  const merged = { ...current };
  for (const [key, value] of Object.entries(changed)) {
    const isSame = Object.hasOwn(before, key) && isEqual(before[key], value);
    if (!isSame) put(merged, key, mergeDeep(own(current, key), own(before, key), value));
  }
  return merged;
}
