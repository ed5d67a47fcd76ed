/** JSON Schema of what a zod 3 schema takes. As with zod 4, what JSON Schema cannot say is left open. */
import type { Values } from '../../../support/objects.js';
import { innerOf, isOptional, typeOf, type Check, type Zod3 } from './zod3-parts.js';

const FORMATS: Values = { email: 'email', url: 'uri', uuid: 'uuid', datetime: 'date-time', date: 'date' };

function stringRule({ kind, value, regex }: Check): Values {
  if (kind === 'min' || kind === 'max') return { [`${kind}Length`]: value };
  if (kind === 'length') return { minLength: value, maxLength: value };
  return regex && !/[ims]/.test(regex.flags) ? { pattern: regex.source } : { format: FORMATS[kind] };
}

function numberRule({ kind, value, inclusive }: Check): Values {
  if (kind === 'min') return { [inclusive ? 'minimum' : 'exclusiveMinimum']: value };
  if (kind === 'max') return { [inclusive ? 'maximum' : 'exclusiveMaximum']: value };
  return kind === 'int' ? { type: 'integer' } : kind === 'multipleOf' ? { multipleOf: value } : {};
}

const defined = (values: Values): Values =>
  Object.fromEntries(Object.entries(values).filter(([, value]) => value !== undefined));

const ruled = (type: string, rules: Values[]): Values => Object.assign({ type }, ...rules.map(defined)) as Values;

const isJsonScalar = (value: unknown): boolean =>
  value === null || ['string', 'number', 'boolean'].includes(typeof value);

function asJson(value: unknown): unknown {
  try {
    return JSON.parse(JSON.stringify(value));
  } catch {
    return undefined;
  }
}

function convert(part: Zod3, lazy: readonly string[]): Values {
  const { _def: of } = part;
  const type = typeOf(part);
  const inner = (schema: Zod3 | undefined): Values => describe(schema!, lazy);
  switch (type) {
    case 'string':
      return ruled(type, of.checks!.map(stringRule));
    case 'number':
      return ruled(type, of.checks!.map(numberRule));
    case 'boolean':
    case 'null':
      return { type };
    case 'never':
      return { not: {} };
    case 'literal':
      return isJsonScalar(of.value) ? { const: of.value } : {};
    case 'enum':
      return { type: 'string', enum: Object.values(of.values!) };
    case 'nativeenum':
      // A numeric enum also maps its numbers back to their names.
      return { enum: Object.values(of.values!).filter((value) => typeof of.values![value as string] !== 'number') };
    case 'array': {
      const [minItems, maxItems] = [of.minLength, of.maxLength].map((bound) => (of.exactLength ?? bound)?.value);
      return { type, items: inner(of.type), minItems, maxItems };
    }
    case 'tuple':
      return {
        type: 'array',
        prefixItems: of.items!.map(inner),
        items: of.rest ? inner(of.rest) : false,
        minItems: of.items!.length,
      };
    case 'record':
      return { type: 'object', additionalProperties: inner(of.valueType) };
    case 'object': {
      const fields = Object.entries(of.shape!());
      const isClosed = typeOf(of.catchall!) === 'never';
      return {
        type,
        properties: Object.fromEntries(fields.map(([key, field]) => [key, inner(field)])),
        required: fields.flatMap(([key, field]) => (isOptional(field) ? [] : key)),
        additionalProperties: !isClosed ? inner(of.catchall) : of.unknownKeys === 'strict' ? false : undefined,
      };
    }
    case 'union':
    case 'discriminatedunion':
      return { anyOf: of.options!.map(inner) };
    case 'intersection':
      return { allOf: [inner(of.left), inner(of.right)] };
    case 'nullable':
      return { anyOf: [inner(of.innerType), { type: 'null' }] };
    case 'default':
      return { ...inner(of.innerType), default: asJson(of.defaultValue!()) };
    case 'lazy': {
      // Known by its source, since a function may make the schema anew at every level.
      const source = String(of.getter);
      if (lazy.includes(source)) return { $comment: 'A zod 3 schema that contains itself is described only once.' };
      return describe(of.getter!(), [...lazy, source]);
    }
    default:
      return innerOf(part) ? inner(innerOf(part)) : {};
  }
}

const describe = (part: Zod3, lazy: readonly string[]): Values => ({
  ...defined(convert(part, lazy)),
  ...defined({ description: part._def.description }),
});

export const toJsonSchema = (schema: Zod3): Values => ({
  $schema: 'https://json-schema.org/draft/2020-12/schema',
  ...describe(schema, []),
});
