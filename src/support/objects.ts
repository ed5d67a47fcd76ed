/** `Record<string, unknown>`, written so that the compiler forgets this name, which a user's declaration files could not import. */
export type Values = [Record<string, unknown>][0];

export const isObject = (value: unknown): value is Record<PropertyKey, unknown> =>
  typeof value === 'object' && value !== null;

/** `Map`, `Date`, `Error` and so on, whichever realm made the value. */
export const tagOf = (value: unknown): string => Object.prototype.toString.call(value).slice(8, -1);

/** An object whose data is in its keys: a literal or a class instance, but no array, Map, Date or promise. */
export const isRecord = (value: unknown): value is Values =>
  isObject(value) && Object.prototype.toString.call(value) === '[object Object]';

export function isPlain(value: unknown): value is Values {
  if (!isRecord(value)) return false;
  const prototype: unknown = Object.getPrototypeOf(value);
  return prototype === Object.prototype || prototype === null || Object.getPrototypeOf(prototype) === null;
}

/** Inherited properties do not count as set. */
export const own = (values: Values, key: string): unknown => (Object.hasOwn(values, key) ? values[key] : undefined);

/** Sets an own property, even one called `__proto__`. */
export function put(target: Values, key: string, value: unknown): void {
  if (key !== '__proto__') target[key] = value;
  else Object.defineProperty(target, key, { value, writable: true, enumerable: true, configurable: true });
}

export function putAll(target: Values, source: Values): void {
  for (const key of Object.keys(source)) put(target, key, source[key]);
}

/**
 * As `{ ...values }`, for a copy that will get more keys or be frozen. On Node 20, each such change to a copy that begins
 * with a spread of an object costs a new hidden class.
 */
export const copyOf = (values: object): Values => ({ ...(undefined as object | undefined), ...values });

/** The keys that are set. */
export function pick(values: Values, keys: Iterable<string>): Values {
  const picked: Values = {};
  for (const key of keys) {
    const value = own(values, key);
    if (value !== undefined) put(picked, key, value);
  }
  return picked;
}

/** A copy, so that a definition never holds an array that its author can still change. */
export const toList = <Item>(value: Item | readonly Item[] | undefined): Item[] =>
  value === undefined ? [] : Array.isArray(value) ? [...(value as Item[])] : [value as Item];
