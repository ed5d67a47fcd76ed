import { isEqual } from '../../../support/equal.js';
import { isPlain, own, put } from '../../../support/objects.js';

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
