import type { Schema } from '../../../types/schema.js';
import { joinShapes, shapeOfType, UNTOLD, type Shape } from '../shape.js';
import { standardJsonSchema, type Vendor } from './vendor.js';

interface Json {
  domain?: unknown;
  proto?: unknown;
  required?: { key: string }[];
  optional?: { key: string }[];
  index?: unknown[];
  undeclared?: string;
}

interface Type extends Schema {
  /** What it takes, below any morph. */
  readonly in: { readonly json: Json | Json[] | string };
  omit(...keys: string[]): Schema;
}

function shapeOfJson(json: Json | Json[] | string): Shape {
  if (Array.isArray(json)) return joinShapes(json.map(shapeOfJson), 'some');
  const {
    domain,
    proto,
    required = [],
    optional = [],
    index,
    undeclared,
  } = typeof json === 'string' ? ({} as Json) : json;
  if (domain !== 'object') return shapeOfType(String(domain ?? proto).toLowerCase());
  const keys = [...required, ...optional].map(({ key }) => key);
  const others = index ? 'check' : undeclared === 'reject' ? 'refuse' : 'keep';
  // With no key at all, it is `object` or a record.
  if (keys.length === 0 && others !== 'refuse') return { ...UNTOLD, others };
  return { keys, required: required.map(({ key }) => key), others };
}

export const arktype: Vendor<Type> = {
  shapeOf: (schema) => shapeOfJson(schema.in.json),
  omit: (schema, keys) => ('predicate' in Object(schema.in.json) ? undefined : schema.omit(...keys)),
  toJsonSchema: (schema) => standardJsonSchema(schema, { fallback: ({ base }: { base: object }) => base }),
};
