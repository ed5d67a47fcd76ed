/** What a task takes and gives, added up over its layers. */
import { show, unknownName } from '../../support/text.js';
import type { Schema } from '../../types/schema.js';
import type { Checker } from '../definition/checker.js';
import { dataIn } from './defaults.js';
import type { Shape } from './shape.js';
import { vendorOf } from './vendors/vendors.js';

/** One layer's `input` or `returns`. */
export interface Clause extends Shape {
  readonly schema: Schema | undefined;
  /** Whether it declares a key that every object inherits, such as `constructor`. */
  readonly hasBuiltInKey: boolean;
  /** The data that its defaults would hand to every run. */
  sharedDefaults(): ReadonlySet<unknown>;
}

export const isSchema = (value: unknown): value is Schema =>
  typeof (value as Schema | undefined)?.['~standard']?.validate === 'function';

function clauseFor(schema: Schema | undefined, { keys, required, others, takes, arms }: Shape): Clause {
  const hasBuiltInKey = keys?.some((key) => key in Object.prototype) ?? false;
  let shared: Set<unknown> | undefined;
  // Not before the first run, since a lazy schema may refer to one that is defined further down.
  const sharedDefaults = (): Set<unknown> => (shared ??= defaultsIn(schema!));
  return { schema, keys, required, others, takes, arms, hasBuiltInKey, sharedDefaults };
}

function defaultsIn(schema: Schema): Set<unknown> {
  try {
    return dataIn(vendorOf(schema).sharedDefaultsOf?.(schema) ?? []);
  } catch {
    // A lazy schema that throws fails the parses that reach it, and no others.
    return new Set();
  }
}

const clauseOf = (schema: Schema): Clause => clauseFor(schema, vendorOf(schema).shapeOf(schema));

const listing = (keys: readonly string[]): Clause => clauseFor(undefined, { keys, required: keys, others: 'strip' });

export function toClause(check: Checker, option: 'input' | 'returns', value: unknown): Clause {
  if (option === 'returns' && Array.isArray(value)) return listing(check.strings('returns', value));
  const wanted = `a schema such as z.object({ ... })${option === 'returns' ? ', or a list of keys' : ''}`;
  if (!isSchema(value)) return check.expected(option, wanted, value);
  const flaw = vendorOf(value).flawOf?.(value);
  if (flaw) check.fail(`${option} ${flaw}.`);
  const clause = clauseOf(value);
  return clause.takes ? check.fail(`${option} must be ${wanted}, not a ${clause.takes} schema.`) : clause;
}

function omitted(schema: Schema, keys: string[]): Schema | undefined {
  try {
    return vendorOf(schema).omit?.(schema, keys);
  } catch {
    return undefined;
  }
}

/** The inherited clauses, less the keys that a layer drops. */
export function withoutKeys(check: Checker, option: string, clauses: readonly Clause[], keys: string[]): Clause[] {
  const inherited = clauses.flatMap((clause) => clause.keys ?? []);
  for (const key of keys) {
    if (!inherited.includes(key)) check.fail(`without.${option}: ${unknownName('inherited key', key, inherited)}`);
  }
  return clauses.map((clause) => {
    const dropped = keys.filter((key) => clause.keys?.includes(key));
    if (dropped.length === 0) return clause;
    if (!clause.schema) return listing(clause.required.filter((key) => !dropped.includes(key)));
    const schema = omitted(clause.schema, dropped);
    if (schema) return clauseOf(schema);
    return check.fail(
      `without.${option} cannot drop ${show(dropped[0])}: only a z.object() with no refinement or transform can lose a key, or its like in valibot or ArkType.`,
    );
  });
}
