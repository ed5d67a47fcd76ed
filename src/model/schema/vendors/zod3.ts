/** zod 3 is known by its structure alone, so that no bundle has to hold it. */
import { andThen } from '../../../support/async.js';
import { isObject, own, type Values } from '../../../support/objects.js';
import type { Issue, Schema } from '../../../types/schema.js';
import { constantOf } from '../defaults.js';
import { joinShapes, pipeShapes, shapeOfFields, shapeOfType, UNTOLD, type Shape } from '../shape.js';
import { maskOf, partsOf, type Vendor } from './vendor.js';
import { toJsonSchema } from './zod3-json-schema.js';
import { errorMapFor } from './zod3-messages.js';
import { innerOf, isOptional, typeOf, type Zod3 } from './zod3-parts.js';

export const isZod3 = (value: unknown): value is Zod3 =>
  isObject(value) && !('_zod' in value) && isObject(value._def) && typeof value._def.typeName === 'string';

function shapeOf(part: Zod3): Shape {
  const { shape, catchall, unknownKeys, options, left, right, effect, out } = part._def;
  const type = typeOf(part);
  if (shape) {
    const others = unknownKeys === 'strict' ? 'refuse' : unknownKeys === 'passthrough' ? 'keep' : 'strip';
    return shapeOfFields(
      shape(),
      (field) => !isZod3(field) || isOptional(field),
      typeOf(catchall!) === 'never' ? others : 'check',
    );
  }
  if (effect?.type === 'preprocess') return UNTOLD;
  if (options) return joinShapes(options.map(shapeOf), 'some');
  if (left) return joinShapes([shapeOf(left), shapeOf(right!)], 'every');
  const inner = innerOf(part);
  if (inner) return out ? pipeShapes(shapeOf(inner), shapeOf(out)) : shapeOf(inner);
  return type === 'record' ? { ...UNTOLD, others: 'check' } : shapeOfType(type);
}

const valuesIn = ({ _def }: Zod3): unknown[] => [...Object.values(_def), ...Object.values(_def.shape?.() ?? {})].flat();

const inside = (part: Zod3): Zod3[] => [...valuesIn(part), part._def.getter?.()].filter(isZod3);

/** A default goes through its schema, which copies it, except for what `any` and its like take as it is. */
function sharedIn(part: Zod3): unknown[] {
  const { defaultValue, catchValue, innerType } = part._def;
  const isOpen = (inner: Zod3): boolean => ['any', 'unknown'].includes(typeOf(inner));
  return constantOf(defaultValue && partsOf(innerType!, inside).some(isOpen) ? defaultValue : catchValue);
}

const synchronous = new WeakMap<Zod3, boolean>();

function isSynchronous(schema: Zod3): boolean {
  const mayWait = (part: Zod3): boolean => ['effects', 'promise', 'lazy'].includes(typeOf(part));
  if (!synchronous.has(schema)) synchronous.set(schema, !partsOf(schema, inside).some(mayWait));
  return synchronous.get(schema)!;
}

export const zod3: Vendor<Zod3> = {
  shapeOf,
  flawOf(schema) {
    const parts = partsOf(schema, (part) => valuesIn(part).filter(isZod3));
    if (!parts.flatMap(valuesIn).some((value) => isObject(value) && '_zod' in value)) return undefined;
    return "is a zod 3 schema with a zod 4 schema in it. Give coerce and present a zod 3 schema, as in coerce.integer(z.number()), or import z from 'zod/v4'";
  },
  omit: (schema, keys) => (schema as Zod3 & { omit?(mask: Values): Schema }).omit?.(maskOf(keys)),
  validate(schema, values, language, absent) {
    const translated = (issue: Issue & { params?: Values }): Issue => {
      const message = own(language.refusals, String(issue.params?.refusal));
      return typeof message === 'string' ? { ...issue, message } : issue;
    };
    const parse = isSynchronous(schema) ? 'safeParse' : 'safeParseAsync';
    return andThen(schema[parse](values, { errorMap: errorMapFor(language, absent) }), ({ data, error }) =>
      error ? { issues: error.issues.map(translated) } : { value: data },
    );
  },
  sharedDefaultsOf: (schema) => partsOf(schema, inside).flatMap(sharedIn),
  toJsonSchema,
};
