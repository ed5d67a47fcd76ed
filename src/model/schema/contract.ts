/** What a task takes and gives, added up over its layers. */
import type * as z from 'zod';
import { isObject, type Values } from '../../support/objects.js';
import { show, unknownName } from '../../support/text.js';
import type { Schema } from '../../types/schema.js';
import type { Checker } from '../definition/checker.js';

/** One layer's `input` or `returns`. */
export interface Clause {
  readonly schema: Schema | undefined;
  /** Absent when the schema does not tell its keys. */
  readonly keys: readonly string[] | undefined;
  /** The keys that must be set, whatever the schema says about `undefined`. */
  readonly required: readonly string[];
}

const isSchema = (value: unknown): value is Schema =>
  typeof (value as Schema | undefined)?.['~standard']?.validate === 'function';

const NO_OBJECTS = ['string', 'number', 'boolean', 'bigint', 'date', 'array', 'tuple', 'enum', 'literal', 'map', 'set'];

type ZodDefinition = { type: string; shape?: Record<string, z.core.$ZodType>; in?: unknown; innerType?: unknown };

/** The definition of a zod schema, below any transform or wrapper. */
function zodDefinition(schema: unknown): ZodDefinition | undefined {
  const definition = (schema as { _zod?: { def: ZodDefinition } } | undefined)?._zod?.def;
  return definition && (zodDefinition(definition.in ?? definition.innerType) ?? definition);
}

function clauseOf(schema: Schema): Clause {
  const { shape } = zodDefinition(schema) ?? {};
  const fields = shape ?? (schema as { entries?: unknown }).entries;
  const keys = isObject(fields) ? Object.keys(fields) : undefined;
  return { schema, keys, required: keys?.filter((key) => shape && !shape[key]!._zod.optin) ?? [] };
}

export function toClause(check: Checker, option: 'input' | 'returns', value: unknown): Clause {
  if (option === 'returns' && Array.isArray(value)) {
    const keys = check.strings('returns', value);
    return { schema: undefined, keys, required: keys };
  }
  const wanted = `a schema such as z.object({ ... })${option === 'returns' ? ', or a list of keys' : ''}`;
  if (!isSchema(value)) return check.expected(option, wanted, value);
  const type = zodDefinition(value)?.type;
  if (type && NO_OBJECTS.includes(type)) check.fail(`${option} must be ${wanted}, not a ${type} schema.`);
  return clauseOf(value);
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
    if (!clause.schema) {
      const kept = clause.required.filter((key) => !dropped.includes(key));
      return { schema: undefined, keys: kept, required: kept };
    }
    const mask: Values = Object.fromEntries(dropped.map((key) => [key, true]));
    try {
      return clauseOf((clause.schema as z.ZodObject).omit(mask as never));
    } catch {
      return check.fail(
        `without.${option} cannot drop ${show(dropped[0])}: only a z.object() with no refinement or transform can lose a key.`,
      );
    }
  });
}
