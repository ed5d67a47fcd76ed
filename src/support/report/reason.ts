import { isObject } from '../objects.js';
import { innerErrorsOf, isErrorLike, kindOf } from './errors.js';
import type { IsSecret } from './filter.js';
import { filteredFieldsOf } from './issues.js';
import { sanitize } from './sanitize.js';

/** A reason is one line of text, so a thrown object shows only this many of its values. */
const MAX_VALUES = 1_000;

/** `[ErrorName] message`, for anything that can be thrown. */
export function reasonFor(thrown: unknown, isSecret: IsSecret): string {
  try {
    if (!isObject(thrown)) return `[${thrown === null ? 'null' : typeof thrown}] ${String(thrown)}`;
    const { message } = filteredFieldsOf(thrown, isSecret) ?? thrown;
    const text = typeof message === 'string' ? message : JSON.stringify(sanitize(thrown, isSecret, MAX_VALUES));
    return `[${kindOf(thrown)}] ${text}`.trimEnd();
  } catch {
    return '[Error] an unreadable value was thrown';
  }
}

/** The reasons of the errors inside an error, at any depth, nearest first, if it has any. */
export function causesOf(thrown: unknown, isSecret: IsSecret): string[] | undefined {
  try {
    const inner = isErrorLike(thrown) ? innerErrorsOf(thrown) : [];
    return inner.length > 0 ? inner.map((error) => reasonFor(error, isSecret)) : undefined;
  } catch {
    return undefined;
  }
}

/** The text with `(caused by [Inner] message; ...)` after it, if the error has others inside. */
export function withCauses(text: string, thrown: unknown, isSecret: IsSecret): string {
  const causes = causesOf(thrown, isSecret);
  return causes ? `${text} (caused by ${causes.join('; ')})` : text;
}

/** For places that show an error as text alone. */
export const fullReasonFor = (thrown: unknown, isSecret: IsSecret): string =>
  withCauses(reasonFor(thrown, isSecret), thrown, isSecret);
