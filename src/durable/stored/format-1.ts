/** What only records of format 1 need. They have no heap, so they store a changed object whole, and say what was shared. */
import { isDeepStrictEqual } from 'node:util';
import { isObject, isPlain, own, put, putAll, type Values } from '../../support/objects.js';
import type { Shared, StoredResults } from './format.js';

/** The new members, except that one which has not changed stays the object that others may share. */
const keepingEqual = (old: object, fresh: object): Values =>
  Object.fromEntries(
    Object.entries(fresh).map(([key, value]: [string, unknown]) => {
      const before = own(old as Values, key);
      return [key, isDeepStrictEqual(before, value) ? before : value];
    }),
  );

/** Gives an object another's contents, since copies of the context share it. False if it cannot. */
export function refill(target: unknown, source: unknown): boolean {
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

/** Makes members the context's own objects again. A copy is only ever swapped for an equal object, so no value can change by this. */
export function shareAgain(context: Values, members: Values, shared: Shared): void {
  for (const [key, path] of shared) {
    const original = path.reduce<unknown>(
      (holder, step) => (isObject(holder) ? own(holder, step) : undefined),
      context,
    );
    if (isDeepStrictEqual(original, own(members, key))) put(members, key, original);
  }
}

/** An undo that failed left a hook error on its own result, and on that of every workflow above. */
export function markFailedUndos({ results, hookErrors }: StoredResults): void {
  const byId = new Map(results.map((result) => [result.id, result]));
  const owners = new Map<number, string>();
  // A run starts after those above it, so the last to list an error is the one that made it.
  for (const { id, hookErrors: listed } of results) {
    for (const at of listed) if (/^(rollback|aroundRollback)$/.test(hookErrors[at]!.hook)) owners.set(at, id);
  }
  for (const id of owners.values()) byId.get(id)!.isOutstanding = true;
  for (const result of results) {
    const ids = new Set(result.hookErrors.flatMap((at) => owners.get(at) ?? []));
    if (ids.size > 0) Object.assign(result, { outstanding: [...ids], rolledBack: false });
  }
}
