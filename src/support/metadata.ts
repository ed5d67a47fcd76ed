/** The data given with an outcome. Code reads its fields; reports show what its `toJSON` gave, if it had one. */
import { gettersOf, readFields } from './fields.js';
import { isObject, isPlain, isRecord, put, tagOf, type Values } from './objects.js';
import { innerKeysOf, isError } from './report/errors.js';
import { hasToJson, OF_AN_ERROR } from './report/views.js';
import { FRAME, LINEAGE } from './shared.js';

function readLeniently(source: object, keys: Iterable<string>): Values {
  const values: Values = {};
  for (const key of keys) {
    try {
      put(values, key, (source as Values)[key]);
    } catch {
      put(values, key, '[Unreadable]');
    }
  }
  return values;
}

const marked = (told: Values): Values => Object.defineProperty(told, OF_AN_ERROR, { value: true });

/** The method is enumerable only in the place of one that was. */
const reportedAs = (fields: Values, told: Values): Values =>
  Object.defineProperty(fields, 'toJSON', { value: () => told, configurable: true, writable: true });

function toldBy(source: Values): Values {
  try {
    const json = hasToJson(source) ? source.toJSON() : source;
    if (!isRecord(json)) return { value: json };
    const told = readLeniently(json, Object.keys(json));
    return OF_AN_ERROR in json ? marked(told) : told;
  } catch {
    return { value: '[Unreadable]' };
  }
}

function readError(error: Error & Values): Values {
  const lead = readLeniently(error, ['name', 'message', ...innerKeysOf(error)]);
  const fields = { ...lead, ...readLeniently(error, gettersOf(error)) };
  const told = { ...lead, ...(hasToJson(error) ? toldBy(error) : fields), ...lead };
  delete fields.stack;
  delete told.stack;
  return reportedAs(fields, marked(told));
}

/** It declares no keys, and nothing in it may cost the outcome, so this never throws. */
export function readMetadata(metadata: unknown): Values | undefined {
  if (metadata === undefined || metadata === null) return undefined;
  try {
    if (!isObject(metadata) || Array.isArray(metadata) || ['Date', 'Map', 'Set'].includes(tagOf(metadata)))
      return { value: metadata };
    // The `toJSON` of a result or a run would put copies in the place of its values.
    if (LINEAGE in metadata || FRAME in metadata) return { ...metadata };
    if (isPlain(metadata) && !hasToJson(metadata)) {
      const { values, failure } = readFields(metadata, { keys: [] });
      return failure ? readLeniently(metadata, Object.keys(metadata)) : values;
    }
    if (isError(metadata)) return readError(metadata);
    const fields = readLeniently(metadata, new Set([...Object.keys(metadata), ...gettersOf(metadata)]));
    if (!hasToJson(metadata)) return fields;
    return Object.keys(fields).length > 0 ? reportedAs(fields, toldBy(metadata)) : toldBy(metadata);
  } catch {
    return { value: '[Unreadable]' };
  }
}

/** As `{ ...one, ...other }`, which would forget how each is reported. */
export function mergeMetadata(one: Values, other: Values = {}): Values {
  const merged = { ...one, ...other };
  if (!hasToJson(one) && !hasToJson(other)) return merged;
  const parts = [toldBy(one), toldBy(other)];
  const told = { ...parts[0], ...parts[1] };
  return reportedAs(merged, parts.some((part) => OF_AN_ERROR in part) ? marked(told) : told);
}
