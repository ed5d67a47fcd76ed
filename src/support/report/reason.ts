import { isObject } from '../objects.js';
import { innerErrorsOf, isError, kindOf } from './errors.js';
import type { IsSecret } from './filter.js';
import { sanitize } from './sanitize.js';

/** A reason is one line of text, so a thrown object shows only this many of its values. */
const MAX_VALUES = 1_000;

/** `[ErrorName] message`, for anything that can be thrown. */
export function reasonFor(thrown: unknown, isSecret: IsSecret): string {
  try {
    if (!isObject(thrown)) return `[${thrown === null ? 'null' : typeof thrown}] ${String(thrown)}`;
    const { message } = thrown;
    const text = typeof message === 'string' ? message : JSON.stringify(sanitize(thrown, isSecret, MAX_VALUES));
    return `[${kindOf(thrown)}] ${text}`.trimEnd();
  } catch {
    return '[Error] an unreadable value was thrown';
  }
}

/** The reasons of the errors inside an error, at any depth, nearest first. */
export function innerReasonsFor(thrown: unknown, isSecret: IsSecret): string[] {
  try {
    return isError(thrown) ? innerErrorsOf(thrown).map((inner) => reasonFor(inner, isSecret)) : [];
  } catch {
    return [];
  }
}

/** `[ErrorName] message (caused by [Inner] message; ...)`, for places that show an error as text alone. */
export function fullReasonFor(thrown: unknown, isSecret: IsSecret): string {
  const inner = innerReasonsFor(thrown, isSecret);
  return `${reasonFor(thrown, isSecret)}${inner.length > 0 ? ` (caused by ${inner.join('; ')})` : ''}`;
}
