import { gettersOf, readFields } from './fields.js';
import { isObject, isPlain, isRecord, put, tagOf, type Values } from './objects.js';
import { innerKeysOf, isError } from './report/errors.js';
import { hasToJson } from './report/views.js';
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

/** What its `toJSON` gives. Code can still read the other fields, which are not enumerable and so in no report. */
function asTold(source: { toJSON(): unknown }, fields: Values, shown: string[]): Values {
  const json = source.toJSON();
  const told = isRecord(json) ? readLeniently(json, Object.keys(json)) : { value: json };
  if (isError(source)) delete told.stack;
  for (const [key, value] of Object.entries(fields)) {
    if (Object.hasOwn(told, key) || key === 'toJSON') continue;
    Object.defineProperty(told, key, { value, writable: true, configurable: true, enumerable: shown.includes(key) });
  }
  return told;
}

/** The data given with an outcome. It declares no keys, and nothing in it may cost the outcome, so this never throws. */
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
    const lead = isError(metadata) ? ['name', 'message', ...innerKeysOf(metadata)] : [];
    const keys = gettersOf(metadata).filter((key) => key !== 'stack' || !isError(metadata));
    const fields = readLeniently(metadata, new Set([...lead, ...keys]));
    return hasToJson(metadata) ? asTold(metadata, fields, lead) : fields;
  } catch {
    return { value: '[Unreadable]' };
  }
}
