/** The zod schema behind every coercion: a reader in front of an inner schema, with blanks counted as absent. */
import * as z from 'zod/v4';
import { checker } from '../../model/definition/checker.js';
import { unshared } from '../../model/schema/defaults.js';
import { isZod3 } from '../../model/schema/vendors/zod3.js';
import { Refusal, REFUSALS, type Reader } from './refusal.js';

const COERCED = 'TaskchartCoerced';

export const isBlank = (value: unknown): boolean =>
  value === undefined || value === null || (typeof value === 'string' && !value.trim());

/** A schema, and each that it wraps with `optional`, `default` and the like. */
export function wrappings(schema: z.core.$ZodType): z.core.$ZodType[] {
  const { innerType } = schema._zod.def as { innerType?: z.core.$ZodType };
  return innerType ? [schema, ...wrappings(innerType)] : [schema];
}

export const isCoerced = (schema: z.core.$ZodType): boolean => wrappings(schema).at(-1)!._zod.traits.has(COERCED);

const takesNull = (schema: z.core.$ZodType): boolean =>
  wrappings(schema).some(({ _zod }) => _zod.def.type === 'nullable');

/** zod copies at most the top of a default, so what is inside it would be shared between parses. */
export const copyOf = (value: unknown): unknown => unshared(value, () => true);

export const fresh = (value: unknown) => (): unknown => (typeof value === 'function' ? value() : copyOf(value));

/** zod's wrappers know only `undefined` as absent, so a blank has to be let through from inside them. */
function orAbsent(schema: z.ZodType): z.ZodType {
  const keepsNull = takesNull((schema as z.ZodPipe).def.out);
  const read = (value: unknown): unknown => (isBlank(value) && !(keepsNull && value === null) ? undefined : value);
  return z.preprocess(read, z.optional(schema));
}

const members = {
  optional(this: z.ZodType): z.ZodType {
    return z.optional(orAbsent(this));
  },
  nullable(this: z.ZodType): z.ZodType {
    const orNull = (value: unknown): unknown => (value !== undefined && isBlank(value) ? null : value);
    return new Coerced({ type: 'pipe', in: z.transform(orNull), out: z.nullable(this) });
  },
  nullish(this: z.ZodType): z.ZodType {
    return z.optional(z.nullable(orAbsent(this)));
  },
  default(this: z.ZodType, value: unknown): z.ZodType {
    return z._default(orAbsent(this), fresh(value));
  },
  prefault(this: z.ZodType, value: unknown): z.ZodType {
    const orGiven = (given: unknown): unknown => (isBlank(given) ? fresh(value)() : given);
    return z.prefault(z.preprocess(orGiven, this), fresh(value));
  },
};

const Coerced: z.core.$constructor<z.ZodPipe> = /* @__PURE__ */ z.core.$constructor(
  COERCED,
  (schema: z.ZodPipe, definition) => {
    const base: z.core.$constructor<z.ZodPipe> = z.ZodPipe;
    base.init(schema, definition);
    // Whether the key may be left out is for the inner schema to say, not for the reader.
    Object.defineProperty(schema._zod, 'optin', { value: definition.out._zod.optin, configurable: true });
    for (const [name, member] of Object.entries(members)) {
      Object.defineProperty(schema, name, { value: member.bind(schema), writable: true, configurable: true });
    }
  },
);

export function checkInner(name: string, inner: unknown): void {
  if (!(inner instanceof z.core.$ZodType) && !isZod3(inner))
    checker(name).expected('the argument', 'a zod schema', inner);
}

/** Gives what was read, or notes its refusal. */
function accept(read: unknown, input: unknown, { issues }: z.core.ParsePayload): unknown {
  if (!(read instanceof Refusal)) return read;
  issues.push({ code: 'custom', input, message: REFUSALS[read.name], params: { refusal: read.name } });
  return z.NEVER;
}

export function coerced(read: Reader, inner: z.ZodType): z.ZodType {
  const reader = z.transform((value, context) => {
    if (!isBlank(value)) return accept(read(typeof value === 'string' ? value.trim() : value), value, context);
    return takesNull(inner) && (value === null || (value !== undefined && !inner._zod.optin)) ? null : undefined;
  });
  const out = inner instanceof z.ZodDefault ? z._default(inner.unwrap(), () => copyOf(inner.def.defaultValue)) : inner;
  return new Coerced({ type: 'pipe', in: reader, out });
}
