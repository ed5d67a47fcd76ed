import type { Awaitable } from '../../../support/async.js';
import type { Values } from '../../../support/objects.js';
import type { Schema, Validation } from '../../../types/schema.js';
import type { Language } from '../../messages.js';
import type { Shape } from '../shape.js';

/** What one library of schemas can do beyond Standard Schema. */
export interface Vendor<Own extends Schema = Schema> {
  shapeOf(schema: Own): Shape;
  /** What is wrong with the way that it was put together. */
  flawOf?(schema: Own): string | undefined;
  /** Gives nothing, or throws, if the schema cannot lose keys. */
  omit?(schema: Own, keys: readonly string[]): Schema | undefined;
  /** With `absent` as the message for a value that is not there. */
  validate?(schema: Own, values: Values, language: Language, absent: string | undefined): Awaitable<Validation>;
  /** The defaults that it hands to every parse. */
  sharedDefaultsOf?(schema: Own): unknown[];
  /** JSON Schema of its input. It may throw. */
  toJsonSchema?(schema: Own): Values | undefined;
}

type Converter = { jsonSchema?: { input(options: object): Values } };

/** By Standard JSON Schema, for a schema that has it. */
export const standardJsonSchema = (schema: Schema, libraryOptions?: object): Values | undefined =>
  (schema['~standard'] as Converter).jsonSchema?.input({ target: 'draft-2020-12', libraryOptions });

/** A function can make a schema without end, one level at a time. */
const MAX_PARTS = 5_000;

/** A schema and all those in it. */
export function partsOf<Part>(root: Part, inside: (part: Part) => Part[]): Part[] {
  const parts = new Set([root]);
  for (const part of parts) if (parts.size < MAX_PARTS) for (const inner of inside(part)) parts.add(inner);
  return [...parts];
}

export const maskOf = (keys: readonly string[]): never => Object.fromEntries(keys.map((key) => [key, true])) as never;
