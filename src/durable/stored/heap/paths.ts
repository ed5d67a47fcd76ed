/** Searches through live objects, for what is wrong with a change made in place. */
import { isObject } from '../../../support/objects.js';
import { labelOf, MAX_DEPTH } from '../codec.js';
import { isBinary, kindOf, slotsOf } from '../kinds.js';

/** The steps from a value down to an object, each with a dot before it. Nothing if the object is not in it. */
export function pathTo(target: object, value: unknown, seen = new Set<object>(), depth = 0): string | undefined {
  if (value === target) return '';
  if (!isObject(value) || seen.has(value) || depth > MAX_DEPTH) return undefined;
  seen.add(value);
  const kind = Array.isArray(value) ? 'array' : kindOf(value);
  if (typeof kind !== 'string' || isBinary(kind)) return undefined;
  const slots = slotsOf(kind, value);
  for (let at = 0; at < slots.length; at++) {
    const rest = pathTo(target, slots[at], seen, depth + 1);
    if (rest !== undefined) return `.${labelOf(kind, slots, at)}${rest}`;
  }
  return undefined;
}
