import { andThen } from '../../support/async.js';
import { isObject, type Values } from '../../support/objects.js';
import type { AnyFunction, Checker } from '../definition/checker.js';

/** A callback or middleware, with its conditions folded in. */
export interface Hook {
  readonly call: AnyFunction;
  /** What `without` knows it by: the entry as it was written, and the callable in it. */
  readonly entry: unknown;
  readonly use: unknown;
  /** How error messages refer to it. */
  readonly name: string;
}

type Callee = { call: AnyFunction };

export function toFunction(check: Checker, name: string, value: unknown): AnyFunction {
  const { call } = Object(value) as Partial<Callee>;
  if (typeof call === 'function' && call !== Function.prototype.call) {
    return (...values) => (value as Callee).call(...values);
  }
  if (typeof value === 'function') {
    const source = Function.prototype.toString.call(value);
    const isClass = /^class\b/.test(source);
    // A `call` that is a field cannot be seen before there is an instance, except in the class's source.
    if (
      typeof (value.prototype as Partial<Callee> | undefined)?.call === 'function' ||
      (isClass && /\bcall\b/.test(source))
    ) {
      return (...values) => new (value as new () => Callee)().call(...values);
    }
    if (!isClass) return value as AnyFunction;
  }
  return check.expected(name, 'a function, or an object or class with a call method', value);
}

/** `if` and `unless` as one test, or nothing if there is neither. */
export function toCondition(check: Checker, options: Values): AnyFunction | undefined {
  const [when, unless] = (['if', 'unless'] as const).map((key) =>
    options[key] === undefined ? undefined : toFunction(check, `"${key}"`, options[key]),
  );
  if (!when && !unless) return undefined;
  return (...values) =>
    andThen(when ? when(...values) : true, (met) => Boolean(met) && andThen(unless?.(...values), (barred) => !barred));
}

/** `around` hooks take `next` as their second argument, and are stepped over when their condition is not met. */
export function toHook(check: Checker, name: string, entry: unknown, around: boolean): Hook {
  const conditional = isObject(entry) && typeof entry.call !== 'function' && 'use' in entry;
  const use = conditional ? entry.use : entry;
  const call = toFunction(check, name, use);
  const condition =
    conditional && toCondition(check, check.object(name, entry, `key in ${name}`, ['use', 'if', 'unless']));
  const hook = { call, entry, use, name: typeof use === 'function' && use.name ? `${name} ${use.name}` : name };
  if (!condition) return hook;
  return {
    ...hook,
    call: around
      ? (run, next, ...rest) =>
          andThen(condition(run, ...rest), (met) => (met ? call(run, next, ...rest) : (next as AnyFunction)()))
      : (...values) => andThen(condition(...values), (met) => met && call(...values)),
  };
}
