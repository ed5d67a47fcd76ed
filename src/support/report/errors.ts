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

export const innerKeysOf = (error: object): string[] =>
  INNER.filter((key) => !['undefined', 'function'].includes(typeof read(error, key)));

/** What is inside an error at any depth, nearest first, without what `seen` holds. A cause need not be an error. */
export function innerErrorsOf(error: object, seen = new Set<unknown>(), most = 100_000): unknown[] {
  const found: unknown[] = [error];
  seen.add(error);
  for (const outer of found) {
    if (outer !== error && !isError(outer)) continue;
    for (const inner of innerKeysOf(outer as object).flatMap((key) => read(outer as object, key))) {
      if (found.length <= most && !seen.has(inner)) found.push(inner);
      seen.add(inner);
    }
  }
  return found.slice(1);
}
