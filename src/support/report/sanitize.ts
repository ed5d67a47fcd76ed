import { isObject, put, type Values } from '../objects.js';
import { BLUEPRINT, FRAME, LINEAGE } from '../shared.js';

const MAX_DEPTH = 64;

/**
 * A copy of any value that is safe to stringify and holds no filtered value. It never throws: cycles, getters that
 * throw and what JSON cannot hold become short descriptions. Past `budget` values, the rest is cut off.
 */
export function sanitize(root: unknown, isSecret: (key: string) => boolean, budget = Infinity): unknown {
  const ancestors = new Set<object>();

  function entries(source: object, keys: string[]): Values {
    const copy: Values = {};
    for (const key of keys) {
      if (budget <= 0) return { ...copy, '…': '[More]' };
      put(copy, key, isSecret(key) ? '[FILTERED]' : read(() => (source as Values)[key]));
    }
    return copy;
  }

  function copyOf(value: Record<PropertyKey, unknown>): unknown {
    if (Array.isArray(value) || value instanceof Set) {
      const copy: unknown[] = [];
      for (const item of value) {
        if (budget <= 0) return [...copy, '[More]'];
        copy.push(read(() => item));
      }
      return copy;
    }
    if (value instanceof Map) {
      const values = Object.fromEntries(Array.from(value, ([key, item]) => [String(key), item as unknown]));
      return entries(values, Object.keys(values));
    }
    if (ArrayBuffer.isView(value)) return `[${value.byteLength} bytes]`;
    if (value instanceof Error) {
      const extras = ['cause', 'errors'].filter((key) => Object.hasOwn(value, key));
      return entries(value, ['name', 'message', ...Object.keys(value).filter((key) => key !== 'stack'), ...extras]);
    }
    // The library's own objects refer to each other and to the context, so only what identifies them is kept.
    if (LINEAGE in value) return entries(value, ['task', 'id', 'index', 'status', 'reason', 'metadata']);
    if (FRAME in value) return entries(value, ['name', 'id']);
    if (BLUEPRINT in value) return value.name;
    const json: unknown = typeof value.toJSON === 'function' ? value.toJSON() : value;
    return json === value ? entries(value, Object.keys(value)) : read(() => json);
  }

  function read(get: () => unknown): unknown {
    budget -= 1;
    try {
      const value = get();
      if (typeof value === 'function') return `[Function ${value.name}]`;
      if (typeof value === 'bigint' || typeof value === 'symbol' || value instanceof RegExp) return String(value);
      if (!isObject(value)) return value;
      if (ancestors.has(value)) return '[Circular]';
      if (ancestors.size >= MAX_DEPTH) return '[Too deep]';
      ancestors.add(value);
      try {
        return copyOf(value);
      } finally {
        ancestors.delete(value);
      }
    } catch {
      return '[Unreadable]';
    }
  }

  return read(() => root);
}
