/** Schemas for values that come from forms and query strings. */
import type * as z3 from 'zod/v3';
import * as z from 'zod/v4';
import { checker } from '../../model/definition/checker.js';
import { isZod3 } from '../../model/schema/vendors/zod3.js';
import { readWhole } from '../../support/fields.js';
import { isRecord, own } from '../../support/objects.js';
import { readDate } from './dates.js';
import { readBigint, readFloat, readInteger } from './numbers.js';
import { Refusal, type Reader } from './refusal.js';
import { checkInner, coerced, isBlank, isCoerced, wrappings } from './schema.js';
import { readArray, readObject } from './structures.js';
import { coerced3, typeBelow } from './zod3.js';

/** Reads any value, then holds it to `inner`, which by default takes every value of the type. */
interface Coercion<Default extends z.ZodType> {
  /** With a zod 3 schema it gives one, for a zod 3 object. */
  <Inner extends z3.ZodTypeAny>(inner: Inner): z3.ZodEffects<Inner, z3.output<Inner>, unknown>;
  // The type of a preprocess has changed between versions of zod.
  <Inner extends z.ZodType = Default>(inner?: Inner): ReturnType<typeof z.preprocess<unknown, Inner, unknown>>;
}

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
  if (isZod3(inner)) return fields;
  const { shape } = wrappings(inner).at(-1)!._zod.def as Partial<z.core.$ZodObjectDef>;
  if (!shape || fields instanceof Refusal || !isRecord(fields)) return fields;
  const isAbsent = (field: unknown, given: unknown): boolean =>
    given !== null && isBlank(given) && field instanceof z.ZodOptional && isCoerced(field);
  const entries = Object.entries(readWhole(fields, { keys: Object.keys(shape) }));
  return Object.fromEntries(entries.filter(([key, given]) => !isAbsent(own(shape, key), given)));
}

function typeIn(inner: z.ZodType): string {
  if (isZod3(inner)) return typeBelow(inner);
  const { def } = wrappings(inner).at(-1)!._zod;
  return (isCoerced(inner) ? wrappings((def as z.core.$ZodPipeDef).out).at(-1)!._zod.def : def).type;
}

function checkList(inner: z.ZodType): void {
  if (['string', 'number', 'boolean', 'bigint', 'date', 'enum', 'object'].includes(typeIn(inner))) {
    checker('coerce.array').fail(`the argument is the schema of the list, not of an item. Wrap it in z.array().`);
  }
}

const coercion =
  (name: string, any: () => z.ZodType, read: (value: unknown, inner: z.ZodType) => ReturnType<Reader>) =>
  (given: unknown = any()): never => {
    const inner = given as z.ZodType;
    checkInner(`coerce.${name}`, inner);
    if (name === 'array') checkList(inner);
    const reader: Reader = (value) => read(value, inner);
    return (isZod3(given) ? coerced3(reader, given as z3.ZodTypeAny) : coerced(reader, inner)) as never;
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
