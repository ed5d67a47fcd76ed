import { isObject } from '../../../support/objects.js';
import type { Schema, Validation } from '../../../types/schema.js';
import { joinShapes, pipeShapes, shapeOfFields, shapeOfType, UNTOLD, type Shape } from '../shape.js';
import { partsOf, type Vendor } from './vendor.js';

interface Part extends Schema {
  readonly kind: string;
  readonly type: string;
  readonly entries?: Record<string, Part>;
  readonly options?: Part[];
  readonly pipe?: Part[];
  readonly wrapped?: Part;
  readonly rest?: Part;
  readonly message?: unknown;
  readonly default?: unknown;
  readonly fallback?: unknown;
  /** The function that made it. */
  reference(...parts: unknown[]): Schema<unknown, Validation>;
}

const OTHERS: Record<string, Shape['others']> = {
  object: 'strip',
  loose_object: 'keep',
  object_with_rest: 'check',
  strict_object: 'refuse',
};

const isOptional = (field: Part): boolean =>
  ['optional', 'exact_optional', 'nullish'].includes(field.type) || field.fallback !== undefined;

function shapeOf({ type, entries, options, wrapped, pipe }: Part): Shape {
  if (pipe)
    return pipe
      .filter(({ kind }) => kind === 'schema')
      .map(shapeOf)
      .reduce(pipeShapes);
  if (entries) return shapeOfFields(entries, isOptional, OTHERS[type] ?? 'keep');
  if (wrapped) return shapeOf(wrapped);
  if (type === 'record') return { ...UNTOLD, others: 'check' };
  if (type === 'union' || type === 'variant') return joinShapes(options!.map(shapeOf), 'some');
  return type === 'intersect' ? joinShapes(options!.map(shapeOf), 'every') : shapeOfType(type);
}

const inside = (part: Part): Part[] =>
  [...Object.values(part), ...Object.values(part.entries ?? {})]
    .flat()
    .filter((value: unknown): value is Part => isObject(value) && value.kind === 'schema');

export const valibot: Vendor<Part> = {
  shapeOf,
  omit({ entries, pipe, rest, message, reference }, keys) {
    if (!entries || pipe) return undefined;
    const kept = Object.fromEntries(Object.entries(entries).filter(([key]) => !keys.includes(key)));
    return rest ? reference(kept, rest, message) : reference(kept, message);
  },
  sharedDefaultsOf: (schema) => partsOf(schema, inside).flatMap((part) => [part.default, part.fallback]),
};
