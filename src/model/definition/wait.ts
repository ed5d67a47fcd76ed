/** What makes a task a wait. */
import { LONGEST_WAIT } from '../../support/async.js';
import { isObject, tagOf, type Values } from '../../support/objects.js';
import { show } from '../../support/text.js';
import type { AnyFunction, Checker } from './checker.js';

export type Deadline = number | Date;

export interface WaitPlan {
  /** A sleep takes no answer, and succeeds when its time is up. */
  readonly kind: 'answer' | 'sleep';
  readonly deadline: Deadline | AnyFunction | undefined;
  readonly key: AnyFunction | undefined;
}

export const WAIT_OPTIONS = ['timeout', 'key'];

/** A function may give a time that has passed, as `due - Date.now()` does. */
export function toDeadline(check: Checker, name: string, value: unknown, mayBePast = false): Deadline {
  const isDate = isObject(value) && tagOf(value) === 'Date';
  const number = isDate || typeof value === 'number' ? Number(value) : NaN;
  if (isDate && !Number.isNaN(number)) return new Date(number);
  if (!isDate && number <= LONGEST_WAIT && (mayBePast || number >= 0)) return Math.max(0, number);
  return check.fail(`${name} must be milliseconds or a Date, not ${isDate ? 'an invalid Date' : show(value)}.`);
}

export function toWaitPlan(check: Checker, options: Values, inherited: WaitPlan): WaitPlan {
  const { kind } = inherited;
  const { timeout = inherited.deadline, key = inherited.key } = options;
  const isNone = kind === 'answer' && (timeout === undefined || timeout === Infinity);
  const name = kind === 'sleep' ? 'the time to sleep' : 'timeout';
  return {
    kind,
    deadline: isNone
      ? undefined
      : typeof timeout === 'function'
        ? (timeout as AnyFunction)
        : toDeadline(check, name, timeout),
    key: key === undefined ? undefined : check.fn('key', key),
  };
}

/** As text, so that the key 7 and the key '7' from a URL are one. */
export function toWaitKey(check: Checker, name: string, value: unknown): string {
  const isKey = typeof value === 'string' || typeof value === 'bigint' || Number.isFinite(value);
  return isKey ? String(value) : check.expected(name, 'a string or a number', value);
}
