/** An item, or a value laid over a step, is often an object of the context itself. A replay makes it so again. */
import { isDeepStrictEqual } from 'node:util';
import { isObject, isPlain, own, put, type Values } from '../../support/objects.js';
import type { Shared } from './format.js';

/** For each member that is an object in the context, where it is. */
export function sharedWith(context: Values, members: Values): Shared | undefined {
  const objects = Object.entries(members).filter(([, value]) => isObject(value));
  if (objects.length === 0) return undefined;
  const paths = new Map<unknown, string[]>([[context, []]]);
  for (const [holder, path] of paths) {
    if (!isPlain(holder) && !Array.isArray(holder)) continue;
    for (const [key, { value }] of Object.entries(Object.getOwnPropertyDescriptors(holder))) {
      if (isObject(value) && !paths.has(value)) paths.set(value, [...path, key]);
    }
  }
  const shared = objects.flatMap(([key, value]): Shared => (paths.has(value) ? [[key, paths.get(value)!]] : []));
  return shared.length > 0 ? shared : undefined;
}

/** A copy is only ever swapped for an equal object, so no value can change by this. */
export function shareAgain(context: Values, members: Values, shared: Shared): void {
  for (const [key, path] of shared) {
    const original = path.reduce<unknown>(
      (holder, step) => (isObject(holder) ? own(holder, step) : undefined),
      context,
    );
    if (isDeepStrictEqual(original, own(members, key))) put(members, key, original);
  }
}
