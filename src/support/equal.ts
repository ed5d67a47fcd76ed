import { isObject, isPlain } from './objects.js';

function partsOf(value: object): unknown[] | undefined {
  if (isPlain(value)) return Object.entries(value);
  return [Array, Map, Set, Uint8Array].some((kind) => value instanceof kind) ? [...(value as unknown[])] : undefined;
}

/** By contents, since a copy of a value is no change, and in a replayed durable run every value is a copy. */
export function isEqual(one: unknown, other: unknown, met = new Map<unknown, unknown>()): boolean {
  if (Object.is(one, other) || (met.has(one) && met.get(one) === other)) return true;
  if (!isObject(one) || !isObject(other) || one.constructor !== other.constructor) return false;
  if (one instanceof Date) return Number(one) === Number(other);
  met.set(one, other);
  const [ones, others] = [partsOf(one), partsOf(other)];
  return !!ones && ones.length === others?.length && ones.every((part, index) => isEqual(part, others[index], met));
}
