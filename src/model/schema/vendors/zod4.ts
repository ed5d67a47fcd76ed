import * as z from 'zod/v4';
import { andThen } from '../../../support/async.js';
import { isObject, own, type Values } from '../../../support/objects.js';
import { constantOf, sharedBy } from '../defaults.js';
import { joinShapes, pipeShapes, shapeOfFields, shapeOfType, UNTOLD, type Shape } from '../shape.js';
import { maskOf, partsOf, standardJsonSchema, type Vendor } from './vendor.js';
import { isSynchronous } from './zod4-synchronous.js';

type Part = z.core.$ZodType;

interface Definition {
  type: string;
  shape?: Record<string, Part>;
  catchall?: Part;
  options?: Part[];
  left?: Part;
  right?: Part;
  in?: Part;
  out?: Part;
  innerType?: Part;
  checks?: unknown[];
  defaultValue?: unknown;
  catchValue?(): unknown;
}

const definitionOf = (part: Part): Definition => part._zod.def;

const isPart = (value: unknown): value is Part => isObject(value) && '_zod' in value;

function othersOf({ catchall }: Definition): Shape['others'] {
  const type = catchall && definitionOf(catchall).type;
  return !type ? 'strip' : type === 'never' ? 'refuse' : type === 'unknown' || type === 'any' ? 'keep' : 'check';
}

function shapeOf(part: Part): Shape {
  const definition = definitionOf(part);
  const { type, shape, options, left, right, innerType } = definition;
  if (shape) return shapeOfFields(shape, (field) => field._zod?.optin, othersOf(definition));
  if (innerType) return shapeOf(innerType);
  if (type === 'pipe') return pipeShapes(shapeOf(definition.in!), shapeOf(definition.out!));
  if (type === 'union') return joinShapes(options!.map(shapeOf), 'some');
  if (type === 'intersection') return joinShapes([shapeOf(left!), shapeOf(right!)], 'every');
  return type === 'record' ? { ...UNTOLD, others: 'check' } : shapeOfType(type);
}

function inside(part: Part): Part[] {
  const definition = definitionOf(part);
  // `defaultValue` is a getter that calls the user's function.
  const keys = Object.keys(definition).filter((key) => key !== 'defaultValue' && key !== 'checks');
  const values = keys.map((key) => (definition as unknown as Values)[key]);
  // A lazy schema keeps what its function made.
  const made = definition.type === 'lazy' && (part as z.core.$ZodLazy)._zod.innerType;
  return [...values, ...Object.values(definition.shape ?? {}), made].flat().filter(isPart);
}

const CONTAINERS = ['object', 'array', 'tuple', 'record'];
const HOLDERS = [...CONTAINERS, 'map', 'set', 'date', 'any', 'unknown', 'custom', 'transform'];

/** Only a call tells a default's value from its function, so it is asked for only where it could be shared. */
function sharedIn(part: Part): unknown[] {
  const definition = definitionOf(part);
  const { type, innerType, catchValue } = definition;
  if (type !== 'default' && type !== 'prefault') return constantOf(catchValue);
  const holders = partsOf(innerType!, inside)
    .map((one) => definitionOf(one).type)
    .filter((kind) => HOLDERS.includes(kind));
  // From 4.1, zod copies the top of a default itself.
  const copiesTop = part._zod.version.minor > 0;
  if (holders.length === 0 || (copiesTop && holders.length === 1 && CONTAINERS.includes(holders[0]!))) return [];
  return sharedBy(() => definition.defaultValue, copiesTop);
}

/** Before 4.0, zod describes a preprocessed value, such as a coercion's, as anything at all. */
function converted(schema: Part, within: readonly Part[] = []): Values {
  return z.toJSONSchema(schema, {
    io: 'input',
    unrepresentable: 'any',
    override({ zodSchema, jsonSchema }) {
      const { type, in: first, out } = definitionOf(zodSchema);
      if (type !== 'pipe' || definitionOf(first!).type !== 'transform' || within.includes(zodSchema)) return;
      if (['type', 'anyOf', 'allOf', 'enum', 'const', '$ref'].some((word) => word in jsonSchema)) return;
      const inner = converted(out!, [...within, zodSchema]);
      delete inner.$schema;
      const isRecursive = JSON.stringify(inner).includes('"$ref":');
      Object.assign(jsonSchema, isRecursive ? { $comment: RECURSIVE } : inner, { ...jsonSchema });
    },
  });
}

const RECURSIVE = 'This version of zod cannot describe a preprocessed schema that contains itself.';

export const zod4: Vendor<z.ZodType> = {
  shapeOf,
  flawOf(schema) {
    const [key] = Object.entries(definitionOf(schema).shape ?? {}).find(([, field]) => !isPart(field)) ?? [];
    return (
      key && `has a field "${key}" that is no zod 4 schema. Take the object and its fields from one version of zod`
    );
  },
  // Before 4.3, zod drops refinements without a word.
  omit: (schema, keys) =>
    definitionOf(schema).checks?.length
      ? undefined
      : (z.core.util.omit(schema as z.ZodObject, maskOf(keys)) as z.ZodType),
  validate(schema, values, { localeError, refusals }, absent) {
    // zod's Standard Schema method takes no locale, and runs an async refinement twice. A message that the schema
    // itself gives wins over this map.
    const error: z.core.$ZodErrorMap = (issue) =>
      (issue.input === undefined && issue.code !== 'custom' ? absent : undefined) ?? localeError?.(issue);
    const translated = (issue: z.core.$ZodIssue): z.core.$ZodIssue => {
      const message = issue.code === 'custom' && own(refusals, String(issue.params?.refusal));
      return typeof message === 'string' ? { ...issue, message } : issue;
    };
    // zod copies the options and sets `async`. If that adds a key, V8 makes the whole parse many times slower.
    const options = { error, async: !isSynchronous(schema) };
    return andThen(
      options.async ? schema.safeParseAsync(values, options) : schema.safeParse(values, options),
      (parsed) => (parsed.success ? { value: parsed.data } : { issues: parsed.error.issues.map(translated) }),
    );
  },
  sharedDefaultsOf: (schema) => partsOf<Part>(schema, inside).flatMap(sharedIn),
  toJsonSchema: (schema) => standardJsonSchema(schema, { unrepresentable: 'any' }) ?? converted(schema),
};
