/** Schemas for values that come from forms and query strings. */
import * as z from 'zod';
import { checker } from '../../model/definition/checker.js';
import { isRecord, own } from '../../support/objects.js';
import { readDate } from './dates.js';
import { readBigint, readFloat, readInteger } from './numbers.js';
import { Refusal, type Reader } from './refusal.js';
import { checkInner, coerced, isBlank, isCoerced, wrappings } from './schema.js';
import { readArray, readObject } from './structures.js';

/** Reads any value, then holds it to `inner`, which by default takes every value of the type. */
type Coercion<Default extends z.ZodType> = <Inner extends z.ZodType = Default>(inner?: Inner) => z.ZodPreprocess<Inner>;

interface Coercions {
  /** `' 42 '`, `'4.0'`. Refuses fractions, separators and numbers too large to be exact. */
  integer: Coercion<z.ZodInt>;
  /** `'4.5'`, `'1e-3'`. Refuses separators, and more digits than a number holds. */
  float: Coercion<z.ZodNumber>;
  bigint: Coercion<z.ZodBigInt>;
  /** true and false, yes and no, on and off, 1 and 0, in any letter case. */
  boolean: Coercion<z.ZodBoolean>;
  /** An ISO date, with or without a time. Without an offset it is UTC. */
  date: Coercion<z.ZodDate>;
  /** Text, trimmed. Numbers, booleans and dates are written out. */
  string: Coercion<z.ZodString>;
  /** A list, JSON text, or a single value as a list of one. */
  array: Coercion<z.ZodArray<z.ZodUnknown>>;
  /** An object, JSON text, `URLSearchParams` or `FormData`. */
  object: Coercion<z.ZodRecord<z.ZodString, z.ZodUnknown>>;
}

function readBoolean(value: unknown): boolean | Refusal {
  const word = typeof value === 'object' ? '' : String(value).toLowerCase();
  if (['true', 'yes', 'on', '1'].includes(word)) return true;
  return ['false', 'no', 'off', '0'].includes(word) ? false : new Refusal('notBoolean');
}

function readString(value: unknown): string | Refusal {
  if (value instanceof Date && !Number.isNaN(value.getTime())) return value.toISOString();
  if (Number.isInteger(value) && !Number.isSafeInteger(value)) return new Refusal('unsafeInteger');
  const isScalar = ['string', 'boolean', 'bigint'].includes(typeof value) || Number.isFinite(value);
  return isScalar ? String(value) : new Refusal('notText');
}

/** `.partial()` wraps fields without asking them, so their blanks are taken out before it sees them. */
function readFields(value: unknown, inner: z.ZodType): unknown {
  const fields = readObject(value);
  const { shape } = wrappings(inner).at(-1)!._zod.def as Partial<z.core.$ZodObjectDef>;
  if (!shape || fields instanceof Refusal || !isRecord(fields)) return fields;
  const isAbsent = (field: unknown, given: unknown): boolean =>
    given !== null && isBlank(given) && field instanceof z.ZodOptional && isCoerced(field);
  return Object.fromEntries(Object.entries(fields).filter(([key, given]) => !isAbsent(own(shape, key), given)));
}

function checkList(inner: z.ZodType): void {
  const { def } = wrappings(inner).at(-1)!._zod;
  const { type } = isCoerced(inner) ? wrappings((def as z.core.$ZodPipeDef).out).at(-1)!._zod.def : def;
  if (['string', 'number', 'boolean', 'bigint', 'date', 'enum', 'object'].includes(type)) {
    checker('coerce.array').fail(`the argument is the schema of the list, not of an item. Wrap it in z.array().`);
  }
}

const coercion =
  (name: string, any: () => z.ZodType, read: (value: unknown, inner: z.ZodType) => ReturnType<Reader>) =>
  (inner: z.ZodType = any()): never => {
    checkInner(`coerce.${name}`, inner);
    if (name === 'array') checkList(inner);
    return coerced((value) => read(value, inner), inner) as never;
  };

/**
 * zod schemas that read values as people type them. A blank is absent, and what is ambiguous is refused.
 * @example z.object({ page: coerce.integer(z.int().min(1)).default(1), since: coerce.date().optional() })
 */
export const coerce: Coercions = {
  integer: /* @__PURE__ */ coercion('integer', () => z.int(), readInteger),
  float: /* @__PURE__ */ coercion('float', () => z.number(), readFloat),
  bigint: /* @__PURE__ */ coercion('bigint', () => z.bigint(), readBigint),
  boolean: /* @__PURE__ */ coercion('boolean', () => z.boolean(), readBoolean),
  date: /* @__PURE__ */ coercion('date', () => z.date(), readDate),
  string: /* @__PURE__ */ coercion('string', () => z.string(), readString),
  array: /* @__PURE__ */ coercion('array', () => z.array(z.unknown()), readArray),
  object: /* @__PURE__ */ coercion('object', () => z.record(z.string(), z.unknown()), readFields),
};
