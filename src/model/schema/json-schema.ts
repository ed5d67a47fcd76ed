/** JSON Schema of what a definition takes or gives. */
import { isObject, type Values } from '../../support/objects.js';
import { reasonFor } from '../../support/report/reason.js';
import type { Schema } from '../../types/schema.js';
import type { Clause } from './contract.js';
import { standardJsonSchema } from './vendors/vendor.js';
import { vendorOf } from './vendors/vendors.js';

/** What JSON Schema cannot say, such as a `Date`, is left open. Where there is no conversion, `$comment` says so. */
export function jsonSchemaOf(schema: Schema): Values {
  const vendor = vendorOf(schema);
  let why = 'its library gives no JSON Schema';
  try {
    const converted = vendor.toJsonSchema ? vendor.toJsonSchema(schema) : standardJsonSchema(schema);
    if (converted) return { ...converted };
  } catch (error) {
    why = `converting it threw ${reasonFor(error, () => false)}`;
  }
  const { keys, required, others } = vendor.shapeOf(schema);
  const $comment = `This schema cannot be described${keys ? ' beyond its keys' : ''}: ${why}.`;
  if (!keys) return { $comment };
  return { ...listed(keys, required), ...(others === 'refuse' && { additionalProperties: false }), $comment };
}

const openFields = (keys: readonly string[]): Values => Object.fromEntries(keys.map((key) => [key, {}]));

const listed = (keys: readonly string[], required: readonly string[]): Values => ({
  type: 'object',
  properties: openFields(keys),
  required: [...required],
});

const ofClause = ({ schema, keys, required }: Clause): Values =>
  schema ? { ...(!keys && { type: 'object' }), ...jsonSchemaOf(schema) } : listed(keys!, required);

/** A layer that limits other keys does not limit those of other layers. */
function admitting(schema: Values, keys: readonly string[]): Values {
  const admitted = { ...schema };
  for (const word of ['anyOf', 'oneOf', 'allOf']) {
    if (Array.isArray(schema[word])) admitted[word] = (schema[word] as Values[]).map((part) => admitting(part, keys));
  }
  const { additionalProperties: others = {} } = schema;
  if (isObject(others) && Object.keys(others).length === 0) return admitted;
  return { ...admitted, properties: { ...openFields(keys), ...(schema.properties as Values) } };
}

function isSimple({ additionalProperties: others = false, ...schema }: Values): boolean {
  const words = ['$schema', '$comment', 'type', 'properties', 'required'];
  return others === false && Object.keys(schema).every((word) => words.includes(word));
}

/** Layers read as one object where that says the same, and as `allOf` otherwise. */
export function jsonSchemaOfLayers(clauses: readonly Clause[]): Values {
  const schemas = clauses.map(ofClause);
  if (schemas.length === 1) return schemas[0]!;
  const properties = schemas.flatMap((schema) => Object.entries(schema.properties ?? {}));
  if (schemas.every(isSimple) && new Set(properties.map(([key]) => key)).size === properties.length) {
    const comments = new Set(schemas.flatMap(({ $comment }) => $comment ?? []));
    return {
      type: 'object',
      properties: Object.fromEntries(properties),
      required: schemas.flatMap((schema) => (schema.required ?? []) as string[]),
      ...(schemas.some((schema) => schema.additionalProperties === false) && { additionalProperties: false }),
      ...(comments.size > 0 && { $comment: [...comments].join(' ') }),
    };
  }
  const keysBeside = (index: number): string[] => clauses.flatMap(({ keys = [] }, at) => (at === index ? [] : keys));
  // An id keeps each part's own references pointing into that part.
  const allOf = schemas.map((schema, index) => ({ $id: `layer-${index}`, ...admitting(schema, keysBeside(index)) }));
  return { type: 'object', allOf };
}
