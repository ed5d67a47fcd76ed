/** What counts as an error, and what is inside one. */
import { isObject, isPlain, tagOf, type Values } from '../objects.js';

const isInstance = (value: object): boolean => !isPlain(value);

/** Errors from `node:vm`, and Node's own under Jest, are no instances of this realm's `Error`. */
export const isError = (value: unknown): value is Error & Values =>
  value instanceof Error ||
  (isObject(value) &&
    (['Error', 'DOMException'].includes(tagOf(value)) ||
      (isInstance(value) && 'stack' in value && typeof value.stack === 'string' && typeof value.message === 'string')));

/** A subclass that never sets `name` inherits "Error", and its class says more. */
export const kindOf = ({ name, constructor }: { name?: unknown }): string =>
  typeof name === 'string' && name !== 'Error' ? name : constructor?.name || 'Error';

/** Where `Error`, `AggregateError` and `SuppressedError` keep other errors. None of these keys is enumerable. */
const INNER = ['cause', 'errors', 'error', 'suppressed'];

function read(error: object, key: string): unknown {
  try {
    return (error as Values)[key];
  } catch {
    return '[Unreadable]';
  }
}

export const holdsError = (value: unknown): boolean => [value].flat().some(isError);

/** An inherited one counts only if it holds errors, since it is often another name for a field. */
export const innerKeysOf = (error: object): string[] =>
  INNER.filter((key) => {
    const value = read(error, key);
    return Object.hasOwn(error, key) ? value !== undefined && typeof value !== 'function' : holdsError(value);
  });

/** An error, or the plain copy of one that came over a wire. */
export const isErrorLike = (value: unknown): value is Values =>
  isError(value) || (isObject(value) && typeof read(value, 'message') === 'string');

/** Some libraries keep a list of errors by name, and some keep the one that they wrap under a name of their own. */
function insideOf(error: Values): unknown[] {
  const keys = innerKeysOf(error);
  const listed = keys.flatMap((key) => read(error, key));
  const byName = (value: unknown): unknown[] =>
    isPlain(value) && !isErrorLike(value) && Object.values(value).some(isError) ? Object.values(value) : [value];
  const fields = 'toJSON' in error ? [] : Object.values(Object.getOwnPropertyDescriptors(error));
  const wrapped = fields
    .map(({ value }): unknown => value)
    .filter((one) => isError(one) && one.message !== error.message);
  return [...listed.flatMap(byName), ...wrapped];
}

/** What is inside an error at any depth, nearest first, without what `seen` holds. A cause need not be an error. */
export function innerErrorsOf(error: object, seen = new Set<unknown>(), most = 100_000): unknown[] {
  const found: unknown[] = [error];
  seen.add(error);
  for (const outer of found) {
    for (const inner of isErrorLike(outer) ? insideOf(outer) : []) {
      if (found.length <= most && !seen.has(inner) && inner !== null) found.push(inner);
      seen.add(inner);
    }
  }
  return found.slice(1);
}
