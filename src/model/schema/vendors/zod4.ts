import * as z from 'zod/v4';
import { andThen } from '../../../support/async.js';
import { isObject, own, type Values } from '../../../support/objects.js';
import { sharedBetween } from '../defaults.js';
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
  getter?(): Part;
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
  return [...values, ...Object.values(definition.shape ?? {}), definition.getter?.()].flat().filter(isPart);
}

const HOLDERS = ['object', 'array', 'tuple', 'record', 'map', 'set', 'any', 'unknown', 'custom', 'transform'];

/** Only a call tells a value from a function, so a default is asked for only where it could be shared. */
function sharedBy(part: Part): unknown[] {
  const definition = definitionOf(part);
  const { type, innerType, catchValue } = definition;
  if (type !== 'default' && type !== 'prefault' && catchValue?.length !== 0) return [];
  const holders = partsOf(innerType!, inside).flatMap((one) => HOLDERS.indexOf(definitionOf(one).type) + 1 || []);
  // From 4.1, zod copies the top of a default itself.
  const copiesTop = !catchValue && part._zod.version.minor > 0;
  if (holders.length === 0 || (copiesTop && holders.length === 1 && holders[0]! <= HOLDERS.indexOf('any'))) return [];
  const [one, other] = [0, 1].map(() => (catchValue ? catchValue() : definition.defaultValue));
  // A function that gives the very same object means it to be shared.
  return copiesTop && one === other ? [] : sharedBetween(one, other);
}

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
    return andThen(schema[isSynchronous(schema) ? 'safeParse' : 'safeParseAsync'](values, { error }), (parsed) =>
      parsed.success ? { value: parsed.data } : { issues: parsed.error.issues.map(translated) },
    );
  },
  sharedDefaultsOf: (schema) => partsOf<Part>(schema, inside).flatMap(sharedBy),
  toJsonSchema: (schema) =>
    standardJsonSchema(schema, { unrepresentable: 'any' }) ??
    (z.toJSONSchema(schema, { io: 'input', unrepresentable: 'any' }) as Values),
};
