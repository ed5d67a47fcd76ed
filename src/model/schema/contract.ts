/** What a task takes and gives, added up over its layers. */
import { show, unknownName } from '../../support/text.js';
import type { Schema } from '../../types/schema.js';
import type { Checker } from '../definition/checker.js';
import type { Shape } from './shape.js';
import { vendorOf } from './vendors/vendors.js';

/** One layer's `input` or `returns`. */
export interface Clause extends Shape {
  readonly schema: Schema | undefined;
}

export const isSchema = (value: unknown): value is Schema =>
  typeof (value as Schema | undefined)?.['~standard']?.validate === 'function';

const clauseOf = (schema: Schema): Clause => {
  const { keys, required, others, takes } = vendorOf(schema).shapeOf(schema);
  return { schema, keys, required, others, takes };
};

const listing = (keys: readonly string[]): Clause => ({ schema: undefined, keys, required: keys, others: 'strip' });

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
