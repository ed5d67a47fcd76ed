/** Reading lists and objects. */
import { isObject, isRecord } from '../../support/objects.js';
import { readFloat } from './numbers.js';
import { Refusal } from './refusal.js';

function readJson(text: string): unknown {
  let value: unknown;
  try {
    value = JSON.parse(text);
  } catch {
    return new Refusal('badJson');
  }
  // `JSON.parse` rounds a long id without a word.
  const numbers =
    text
      .replace(/\\./g, '')
      .replace(/"[^"]*"/g, '')
      .match(/-?\d[\d.e+-]*/gi) ?? [];
  return numbers.map(readFloat).find((number) => number instanceof Refusal) ?? value;
}

/** A single value is a list of one, since that is how a form sends one ticked box. Commas split nothing. */
export function readArray(value: unknown): unknown {
  if (Array.isArray(value)) return value;
  if (value instanceof Set) return [...value];
  if (typeof value === 'string' && value.startsWith('[') && value.endsWith(']')) return readJson(value);
  return value instanceof Map || isRecord(value) ? new Refusal('notList') : [value];
}

export function readObject(value: unknown): unknown {
  if (typeof value === 'string' && value.startsWith('{')) return readJson(value);
  // URLSearchParams and FormData. A key that is repeated becomes a list.
  if (isObject(value) && typeof value.getAll === 'function') {
    const fields = new Map<string, unknown[]>();
    for (const [key, item] of value as unknown as URLSearchParams) {
      if (!fields.get(key)?.push(item)) fields.set(key, [item]);
    }
    return Object.fromEntries([...fields].map(([key, all]) => [key, all.length > 1 ? all : all[0]]));
  }
  return isRecord(value) ? value : new Refusal('notObject');
}
