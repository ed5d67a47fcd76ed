/**
 * The one way in which a user's object is read into plain values. As in zod, a key that is asked for is read wherever
 * it is: on a prototype, behind a proxy, or not enumerable. Other getters are left alone, since they may load things.
 */
import { copyOf, isObject, isPlain, isRecord, put, type Values } from './objects.js';

/** The keys that someone will read. */
export interface Wanted {
  readonly keys: readonly string[];
  /** Keys that may come from elsewhere, so that a getter which throws counts as absent. */
  readonly optional?: readonly string[];
  /** Whether there may be more, for a schema that does not tell its keys. Every getter is then read. */
  readonly isOpen?: boolean;
}

export interface Reading {
  /** All that could be read. */
  readonly values: Values;
  /** The first key that could not, if any. The values are then incomplete. */
  readonly failure?: { readonly key: string; readonly error: unknown };
}

export const EVERY_KEY: Wanted = { keys: [], isOpen: true };

/** Whether its data is in its keys. A class that names itself with `Symbol.toStringTag` has to have a wanted one. */
export const hasFields = (value: unknown, { keys }: Wanted): value is Values =>
  isRecord(value) ||
  (isObject(value) && !(Symbol.iterator in value) && !('then' in value) && keys.some((key) => key in value));

/** Its fields and getters, inherited ones too. */
export function gettersOf(source: object): string[] {
  const keys: string[] = [];
  for (let link: object | null = source; link; link = Object.getPrototypeOf(link) as object | null) {
    for (const [key, { get, enumerable, value }] of Object.entries(Object.getOwnPropertyDescriptors(link))) {
      if (get ? key !== '__proto__' : enumerable && typeof value !== 'function') keys.push(key);
    }
  }
  return keys;
}

/** What every object has, such as `toString`, was given by nobody. */
const isBuiltIn = (key: string, value: unknown): boolean =>
  key in Object.prototype && (key === '__proto__' || typeof value === 'function');

/** Whoever reads the key gets the error, as they would have from the source. */
function passOn(values: Values, key: string, error: unknown): void {
  Object.defineProperty(values, key, {
    configurable: true,
    get() {
      throw error;
    },
    set(this: Values, value: unknown) {
      Object.defineProperty(this, key, { value, writable: true, enumerable: true, configurable: true });
    },
  });
}

/** It throws only if the keys cannot even be listed. */
export function readFields(source: object, wanted: Wanted): Reading {
  let values: Values;
  let failure: Reading['failure'];
  try {
    values = copyOf(source);
  } catch {
    values = {};
    for (const key of Object.keys(source)) {
      try {
        put(values, key, (source as Values)[key]);
      } catch (error) {
        failure ??= { key, error };
      }
    }
  }
  const keys = wanted.isOpen && !isPlain(source) ? new Set([...wanted.keys, ...gettersOf(source)]) : wanted.keys;
  for (const key of keys) {
    if (Object.hasOwn(values, key)) continue;
    try {
      const value = (source as Values)[key];
      if (value !== undefined && !isBuiltIn(key, value)) put(values, key, value);
    } catch (error) {
      if (wanted.optional?.includes(key)) continue;
      if (!wanted.keys.includes(key)) passOn(values, key, error);
      // Some proxies throw for a key that they do not have.
      else if (key in source) failure ??= { key, error };
    }
  }
  return failure ? { values, failure } : { values };
}

/** All of it, or the error of the getter that threw. */
export function readWhole(source: object, wanted: Wanted): Values {
  const { values, failure } = readFields(source, wanted);
  if (failure) throw failure.error;
  return values;
}
