/** zod parses much faster without promises, but trying that first would run an async refinement twice. */
import { isObject } from '../../../support/objects.js';

type Part = { _zod?: { def: Record<string, unknown> } };

/** The kinds of schema and check that never call a function which could give a promise. */
const SYNCHRONOUS =
  `string number boolean bigint date enum literal null any unknown never object array tuple record union
  optional nullable default greater_than less_than min_length max_length string_format number_format overwrite`.split(
    /\s+/,
  );

const known = new WeakMap<object, boolean>();

export function isSynchronous(part: unknown): boolean {
  const definition = isObject(part) && (part as Part)._zod?.def;
  if (!definition) return !Array.isArray(part) || part.every(isSynchronous);
  if (!known.has(part)) {
    // A schema that contains itself meets this answer on the way, and is parsed with promises.
    known.set(part, false);
    const { type, check, shape = {} } = definition;
    // `defaultValue` is a getter that calls the user's function.
    const keys = Object.keys(definition).filter((key) => key !== 'defaultValue');
    const parts = [...keys.map((key) => definition[key]), ...(Object.values(shape as object) as unknown[])];
    known.set(part, SYNCHRONOUS.includes((type ?? check) as string) && parts.every(isSynchronous));
  }
  return known.get(part)!;
}
