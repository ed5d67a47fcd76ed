/** Values that come back exactly as they went in. Anything else is refused. */
import { isObject, isPlain, put, type Values } from '../../support/objects.js';
import type { Encoded, EncodedValues } from './format.js';

/** Deep enough for any data, and shallow enough for the call stack. */
const MAX_DEPTH = 500;

/** Its message says which value, and why. */
export class Unstorable extends Error {}

/** Stands in for a value that would be refused. */
export type Fallback = (value: unknown, encode: (value: unknown) => Encoded) => Encoded;

export function encode(root: unknown, name: string, fallback?: Fallback): Encoded {
  const ancestors = new Set<object>();
  const path = [name];

  function at(key: string | number, value: unknown): Encoded {
    path.push(String(key));
    const encoded = visit(value);
    path.pop();
    return encoded;
  }

  function refuse(value: unknown, what: string): Encoded {
    if (fallback) return fallback(value, visit);
    throw new Unstorable(`${path.join('.')} cannot be stored: it is ${what}`);
  }

  function object(value: object): Encoded {
    const prototype = Object.getPrototypeOf(value) as { constructor?: { name?: string } } | null;
    const keys = Object.keys(value);
    if (Object.getOwnPropertySymbols(value).some((key) => Object.prototype.propertyIsEnumerable.call(value, key))) {
      return refuse(value, 'an object with a symbol as a key');
    }
    if (prototype === Array.prototype) {
      const list = value as unknown[];
      const isDense = keys.length === list.length && (keys.length === 0 || keys.at(-1) === String(list.length - 1));
      return isDense ? list.map((item, index) => at(index, item)) : refuse(value, 'an array with holes or properties');
    }
    if (prototype === Buffer.prototype || prototype === Uint8Array.prototype) {
      return {
        $: prototype === Buffer.prototype ? 'buffer' : 'bytes',
        v: Buffer.from(value as Uint8Array).toString('base64'),
      };
    }
    if (keys.length === 0) {
      if (prototype === Date.prototype) return { $: 'date', v: visit((value as Date).getTime()) };
      if (prototype === Set.prototype) return { $: 'set', v: visit([...(value as Set<unknown>)]) };
      if (prototype === Map.prototype) return { $: 'map', v: visit([...(value as Map<unknown, unknown>)]) };
    }
    if (!isPlain(value)) return refuse(value, `an instance of ${prototype?.constructor?.name || 'a class'}`);
    const fields = Object.fromEntries(keys.map((key) => [key, at(key, value[key])]));
    if (prototype === null) return { $: 'bare', v: fields };
    return keys.includes('$') ? { $: 'object', v: fields } : fields;
  }

  function visit(value: unknown): Encoded {
    if (value === null || typeof value === 'string' || typeof value === 'boolean') return value;
    if (value === undefined) return { $: 'undefined' };
    if (typeof value === 'bigint') return { $: 'bigint', v: String(value) };
    if (typeof value === 'number') {
      if (Object.is(value, -0)) return { $: 'number', v: '-0' };
      return Number.isFinite(value) ? value : { $: 'number', v: String(value) };
    }
    if (!isObject(value)) return refuse(value, `a ${typeof value}`);
    if (ancestors.has(value) || ancestors.size > MAX_DEPTH) {
      return refuse('[Circular]', ancestors.has(value) ? 'a cycle' : `nested more than ${MAX_DEPTH} levels deep`);
    }
    ancestors.add(value);
    const encoded = object(value);
    ancestors.delete(value);
    return encoded;
  }

  try {
    return visit(root);
  } catch (error) {
    throw error instanceof Unstorable ? error : new Unstorable(`${path.join('.')} cannot be stored: reading it threw`);
  }
}

/** Decodes the types that a fallback wrote. */
export type Reviver = (type: string, value: unknown) => unknown;

export function decodeValues(fields: EncodedValues, revive?: Reviver): Values {
  return Object.fromEntries(Object.entries(fields).map(([key, value]) => [key, decode(value, revive)]));
}

export function decode(encoded: Encoded, revive?: Reviver): unknown {
  if (Array.isArray(encoded)) return encoded.map((item) => decode(item, revive));
  if (typeof encoded !== 'object' || encoded === null) return encoded;
  if (!Object.hasOwn(encoded, '$')) return decodeValues(encoded, revive);
  const { $: type, v = null } = encoded;
  if (type === 'object') return decodeValues(v as EncodedValues, revive);
  if (type === 'bare') return Object.setPrototypeOf(decodeValues(v as EncodedValues, revive), null);
  const value = decode(v, revive) as never;
  switch (type) {
    case 'undefined':
      return undefined;
    case 'bigint':
      return BigInt(value);
    case 'number':
      return Number(value);
    case 'date':
      return new Date(value);
    case 'set':
      return new Set(value);
    case 'map':
      return new Map(value);
    case 'buffer':
      return Buffer.from(value, 'base64');
    case 'bytes':
      return new Uint8Array(Buffer.from(value, 'base64'));
    default:
      return revive!(type as string, value);
  }
}

/** Gives nothing for a value that cannot be stored, and adds the reason to `problems`. */
export function tryEncode(get: () => unknown, name: string, problems: string[]): Encoded | undefined {
  try {
    return encode(get(), name);
  } catch (error) {
    problems.push(error instanceof Unstorable ? error.message : `${name} cannot be stored: reading it threw`);
    return undefined;
  }
}

/** Every key that can be stored, so that one bad value does not take an undo's other data with it. */
export function encodeValues(values: Values, name: string, problems: string[]): EncodedValues {
  const fields: EncodedValues = {};
  for (const key of Object.keys(values)) {
    const encoded = tryEncode(() => values[key], `${name}.${key}`, problems);
    if (encoded !== undefined) put(fields, key, encoded);
  }
  return fields;
}
