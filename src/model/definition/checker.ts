import { LONGEST_DELAY, LONGEST_WAIT } from '../../support/async.js';
import { isRecord, type Values } from '../../support/objects.js';
import { show, unknownName } from '../../support/text.js';
import type { AnyTask } from '../../types/task.js';
import { DefinitionError } from '../faults/definition-error.js';
import { isTask } from './blueprint.js';

export type AnyFunction = (...values: unknown[]) => unknown;

/** Checks the values given to one definition or call. Each method returns its value or throws `DefinitionError`. */
export class Checker {
  constructor(private readonly subject: string) {}

  fail(problem: string): never {
    throw new DefinitionError(`${this.subject}: ${problem}`);
  }

  expected(name: string, wanted: string, value: unknown): never {
    return this.fail(`${name} must be ${wanted}, not ${show(value)}.`);
  }

  /** An object that has no keys but the known ones. `kind` is what one key is called, and `settings` belong a level down. */
  object(name: string, value: unknown, kind: string, known: readonly string[], settings?: readonly string[]): Values {
    if (!isRecord(value)) return this.expected(name, 'an object', value);
    for (const key of Object.keys(value)) {
      if (settings?.includes(key)) this.fail(`"${key}" is a setting. Write settings: { ${key}: ... }.`);
      this.oneOf(kind, key, known);
    }
    return value;
  }

  oneOf<Choice extends string>(kind: string, value: unknown, choices: readonly Choice[]): Choice {
    return choices.includes(value as Choice) ? (value as Choice) : this.fail(unknownName(kind, value, choices));
  }

  list(name: string, value: unknown): unknown[] {
    return Array.isArray(value) ? [...(value as unknown[])] : this.expected(name, 'a list', value);
  }

  string(name: string, value: unknown): string {
    return typeof value === 'string' && value.trim() ? value : this.expected(name, 'a string that is not blank', value);
  }

  strings(name: string, value: unknown): string[] {
    return this.list(name, value).map((item) => this.string(`each of ${name}`, item));
  }

  boolean(name: string, value: unknown): boolean {
    return typeof value === 'boolean' ? value : this.expected(name, 'true or false', value);
  }

  fn(name: string, value: unknown): AnyFunction {
    return typeof value === 'function' ? (value as AnyFunction) : this.expected(name, 'a function', value);
  }

  integer(name: string, value: unknown, least: number): number {
    const valid = Number.isInteger(value) && (value as number) >= least;
    return valid ? (value as number) : this.expected(name, `a whole number of ${least} or more`, value);
  }

  milliseconds(name: string, value: unknown): number {
    const valid = typeof value === 'number' && value >= 0 && value <= LONGEST_DELAY;
    return valid ? value : this.expected(name, `milliseconds from 0 to ${LONGEST_DELAY}`, value);
  }

  /** Milliseconds that may be more than one timer takes. */
  duration(name: string, value: unknown): number {
    const valid = typeof value === 'number' && value >= 0 && value <= LONGEST_WAIT;
    return valid ? value : this.expected(name, 'milliseconds, 0 or more', value);
  }

  /** An object with these methods. */
  methods<Value>(name: string, value: Value, methods: string[]): Value {
    const valid = methods.every((method) => typeof (value as Values | undefined)?.[method] === 'function');
    return valid ? value : this.expected(name, `an object with the methods ${methods.join(', ')}`, value);
  }

  task(name: string, value: unknown): AnyTask {
    if (isTask(value)) return value;
    const hint = value === undefined ? ' Is it imported in a cycle?' : '';
    return this.fail(`${name} must be a task from defineTask or defineWorkflow, not ${show(value)}.${hint}`);
  }
}

export const checker = (subject: string): Checker => new Checker(subject);
