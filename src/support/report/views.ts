/** What a report shows of each kind of object. */
import { isObject, isRecord, tagOf, type Values } from '../objects.js';
import { BLUEPRINT, FRAME, LINEAGE } from '../shared.js';
import { holdsError, innerKeysOf } from './errors.js';
import type { IsSecret } from './filter.js';
import { MAX_VALUES, type Branch, type Opened } from './graph.js';
import { filteredFieldsOf } from './issues.js';

export const fieldsView = (source: object, keys = Object.keys(source)): Branch => ({
  keys,
  length: keys.length,
  at: (index) => (source as Values)[keys[index]!],
});

export const listView = (items: readonly unknown[]): Branch => ({ length: items.length, at: (index) => items[index] });

/** Keys that read the same as text, as objects do, are numbered. */
function mapView(map: Map<unknown, unknown>): Branch {
  const keys = new Set<string>();
  const items: unknown[] = [];
  for (const [key, item] of map) {
    let name = isRecord(key) || Array.isArray(key) ? '[object Object]' : String(key);
    while (keys.has(name)) name += ` #${items.length + 1}`;
    keys.add(name);
    if (items.push(item) > MAX_VALUES) break;
  }
  return { ...listView(items), keys: [...keys] };
}

/** Node's streams, sockets and agents, or copies of their fields. They hold raw requests, with every header. */
const isPlumbing = (value: unknown): boolean =>
  isObject(value) &&
  Object.hasOwn(value, '_events') &&
  ['_readableState', '_writableState', '_header', 'freeSockets'].some((key) => key in value);

/** Marks a plain copy of what an error tells, which needs the same care as the error. */
export const OF_AN_ERROR = /* @__PURE__ */ Symbol.for('taskchart.ofAnError');

export const hasToJson = (value: object): value is { toJSON(): unknown } =>
  typeof (value as Values).toJSON === 'function';

/** What an error tells of itself. One whose `toJSON` throws tells nothing, since that may be there to hide things. */
function toldBy(error: Error): object {
  if (!hasToJson(error)) return error;
  try {
    const json = error.toJSON();
    return isObject(json) && !Array.isArray(json) ? json : { details: json };
  } catch {
    return {};
  }
}

/** Its name, its message and the errors inside it are there whatever its `toJSON` leaves out. */
export function errorView(
  error: Error & Values,
  hasStack: boolean,
  isSecret: IsSecret,
): Branch & { keys: readonly string[] } {
  const told = toldBy(error) as Values;
  const inner = innerKeysOf(error);
  const filtered = filteredFieldsOf(error, isSecret) ?? {};
  const rest = Object.keys(told).filter((key) => key !== 'stack');
  const keys = [...new Set(['name', 'message', ...(hasStack ? ['stack'] : []), ...inner, ...rest])];
  // A `toJSON` that copies an inner error's fields loses its message.
  const isTold = (key: string): boolean => Object.hasOwn(told, key) && !(inner.includes(key) && holdsError(error[key]));
  const sourceOf = (key: string): Values => (Object.hasOwn(filtered, key) ? filtered : isTold(key) ? told : error);
  return { keys, length: keys.length, at: (index) => sourceOf(keys[index]!)[keys[index]!] };
}

/** Any object but an error. */
export function viewOf(value: object, mayStandIn: boolean): Opened {
  if (ArrayBuffer.isView(value)) return { leaf: `[${value.byteLength} bytes]` };
  // The library's own objects refer to each other and to the context, so only what identifies them is kept.
  if (LINEAGE in value) return fieldsView(value, ['task', 'id', 'index', 'status', 'reason', 'metadata']);
  if (FRAME in value) return fieldsView(value, ['name', 'id']);
  if (BLUEPRINT in value) return { leaf: (value as Values).name };
  if (mayStandIn && hasToJson(value)) {
    const json = value.toJSON();
    if (json !== value) return { standIn: json };
  }
  if (Array.isArray(value)) return listView(value);
  const tag = tagOf(value);
  if (tag === 'Set' || value instanceof Set) return listView([...(value as Set<unknown>)]);
  if (tag === 'Map' || value instanceof Map) return mapView(value as Map<unknown, unknown>);
  if (tag === 'RegExp') return { leaf: String(value) };
  if (isPlumbing(value)) return { leaf: `[${value.constructor?.name ?? 'Object'}]` };
  // The response of an HTTP client holds its request, as its errors and axios's `config` do.
  const isExchange =
    isPlumbing(Object.getOwnPropertyDescriptor(value, 'request')?.value) || Object.hasOwn(value, 'transformRequest');
  return isExchange || OF_AN_ERROR in value ? { ...fieldsView(value), guards: true } : fieldsView(value);
}
