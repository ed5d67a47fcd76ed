/** The types of declared failures. */
import type { Empty, Merge } from '../support/shapes.js';
import type { InputOf, OutputOf, Schema } from './schema.js';

/** A declared failure, as `result.failure` gives it. */
export type Failure<Code = string, Data = unknown> = { readonly code: Code; readonly data: Data };

/** A schema for the data of each code. */
export type FailuresOption = Readonly<Record<string, Schema>>;

/** For each code, a pair: the data that `failWith` takes, and the data that a result has. */
export type FailuresWith<Inherited, Option> = Merge<
  Inherited,
  { -readonly [Code in keyof Option as `${Code & (string | number)}`]: [InputOf<Option[Code]>, OutputOf<Option[Code]>] }
>;

export type FailureOf<Failures, Code extends keyof Failures = keyof Failures> = Code extends unknown
  ? Failures[Code] extends [unknown, infer Data]
    ? Failure<Code, Data>
    : never
  : never;

/** A definition that declares no failure may still pass on that of a task which it calls. */
export type OrAny<Failures> = [Failures] extends [never] ? Failure : Failures;

/** Undoes `OrAny`, so that such a step does not widen its workflow's union. */
export type OnlyDeclared<Failures> =
  Failures extends Failure<infer Code> ? (string extends Code ? never : Failures) : never;

type Details<Data> = Empty extends Data
  ? [data?: Data, reason?: string]
  : undefined extends Data
    ? [data?: Data, reason?: string]
    : [data: Data, reason?: string];

export type FailWith<Failures> = <Code extends keyof Failures>(
  code: Code,
  ...details: Details<Failures[Code] extends [infer Data, unknown] ? Data : never>
) => never;
