/** What a function changed in a context or in locals, and making the same changes again. */
import { isDeepStrictEqual } from 'node:util';
import { isObject, isPlain, own, put, putAll, type Values } from '../../support/objects.js';
import { decode, tryEncode } from './codec.js';
import type { Encoded, Patch } from './format.js';

/** Each key with its value and how that would be stored now, which shows a change made in place. */
export type Baseline = Map<string, { value: unknown; encoded: Encoded | undefined; json: string; problems: string[] }>;

export function baselineOf(values: Values | undefined, name: string): Baseline {
  const baseline: Baseline = new Map();
  for (const key of Object.keys(values ?? {})) {
    const problems: string[] = [];
    let value: unknown;
    const encoded = tryEncode(() => (value = values![key]), `${name}.${key}`, problems);
    baseline.set(key, { value, encoded, json: JSON.stringify(encoded), problems });
  }
  return baseline;
}

export function patchBetween(before: Baseline, after: Baseline, problems: string[]): Patch | undefined {
  const patch: Patch = { set: {}, inPlace: [], removed: [...before.keys()].filter((key) => !after.has(key)) };
  for (const [key, now] of after) {
    const then = before.get(key);
    const isSameValue = then !== undefined && Object.is(then.value, now.value);
    if (isSameValue && then.json === now.json) continue;
    problems.push(...now.problems);
    if (now.encoded === undefined) continue;
    put(patch.set, key, now.encoded);
    if (isSameValue) patch.inPlace.push(key);
  }
  return patch.removed.length + Object.keys(patch.set).length > 0 ? patch : undefined;
}

/** The new members, except that one which has not changed stays the object that others may share. */
const keepingEqual = (old: object, fresh: object): Values =>
  Object.fromEntries(
    Object.entries(fresh).map(([key, value]: [string, unknown]) => {
      const before = own(old as Values, key);
      return [key, isDeepStrictEqual(before, value) ? before : value];
    }),
  );

/** Gives an object another's contents, since copies of the context share it. False if it cannot. */
function refill(target: unknown, source: unknown): boolean {
  if (!isObject(target) || Object.isFrozen(target)) return false;
  if (target instanceof Map && source instanceof Map) {
    target.clear();
    for (const [key, value] of source) target.set(key, value);
  } else if (target instanceof Set && source instanceof Set) {
    target.clear();
    for (const value of source) target.add(value);
  } else if (Array.isArray(target) && Array.isArray(source)) {
    Object.assign(target, keepingEqual(target, source)).length = source.length;
  } else if (isPlain(target) && isPlain(source)) {
    const contents = keepingEqual(target, source);
    for (const key of Object.keys(target)) delete target[key];
    putAll(target, contents);
  } else return false;
  return true;
}

export function applyPatch(values: Values, { set, inPlace, removed }: Patch): void {
  for (const key of removed) delete values[key];
  for (const [key, encoded] of Object.entries(set)) {
    const value = decode(encoded);
    if (!inPlace.includes(key) || !refill(own(values, key), value)) put(values, key, value);
  }
}
