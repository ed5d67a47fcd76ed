/** Metadata, causes and hook errors. They tell what happened, so they are kept as plain data and never refused. */
import { types } from 'node:util';
import { isResult, type Verdict } from '../../model/result/result.js';
import { isObject, pick, putAll, type Values } from '../../support/objects.js';
import { kindOf } from '../../support/report/errors.js';
import { DEFAULT_FILTER, matchesFilter, type IsSecret } from '../../support/report/filter.js';
import { copyGraph, type Branch, type Opened } from '../../support/report/graph.js';
import { ReportStyle } from '../../support/report/sanitize.js';
import { errorView, hasToJson, listView } from '../../support/report/views.js';
import type { HookError, Metadata, Result } from '../../types/result.js';
import { decode, encode, type Fallback } from './codec.js';
import type { Encoded, StoredHookError, StoredVerdict } from './format.js';

export type FindResult = (id: string) => Result | undefined;

/** A value that the codec has no type for. */
class Typed {
  constructor(
    readonly type: 'error' | 'result',
    readonly fields: object,
  ) {}
}

/** What code tells errors apart by. It is kept, though not enumerable, where an error's `toJSON` leaves it out. */
const isTelling = ([key, { value }]: [string, PropertyDescriptor]): boolean =>
  key === 'code' || key === 'response' || typeof value === 'number' || typeof value === 'boolean';

const pairsOf = (flat: unknown[]): [unknown, unknown][] =>
  flat.flatMap((key, index) => (index % 2 ? [] : [[key, flat[index + 1]] as [unknown, unknown]]));

/**
 * A replay hands these values to users' code, so they keep their types and are not filtered. The exception is an
 * error with a `toJSON`, or a response: that is how HTTP clients carry the credentials of a request.
 */
class StoredStyle extends ReportStyle {
  override hides(key: string, isGuarded: boolean): boolean {
    return isGuarded && key !== 'name' && key !== 'message' && super.hides(key, isGuarded);
  }

  override scalar(value: unknown, isGuarded: boolean, key: string | undefined): unknown {
    return typeof value === 'bigint' ? value : super.scalar(value, isGuarded, key);
  }

  override open(value: object, isGuarded: boolean, mayStandIn: boolean): Opened {
    if (isResult(value)) {
      // A result from another chain comes back as this much of it.
      const { id, task, status, reason } = value;
      return { leaf: new Typed('result', { id, task: task.name, status, reason }) };
    }
    if (types.isDate(value)) return { leaf: new Date(value.getTime()) };
    if (types.isUint8Array(value)) return { leaf: Buffer.isBuffer(value) ? value : new Uint8Array(value) };
    if (!hasToJson(value) && !isGuarded) {
      if (types.isSet(value)) return { ...listView([...value]), finish: (copy) => new Set(copy as unknown[]) };
      if (types.isMap(value)) return { ...listView([...value].flat()), finish: (copy) => new Map(pairsOf(copy as [])) };
    }
    const opened = super.open(value, isGuarded, mayStandIn);
    if (Object.getPrototypeOf(value) !== null || !('keys' in opened)) return opened;
    return { ...opened, finish: (copy) => Object.setPrototypeOf(copy, null) as unknown };
  }

  protected override openError(error: Error & Values): Branch {
    const view = errorView(error, true, this.isSecret);
    const guards = hasToJson(error);
    const telling = guards ? Object.entries(Object.getOwnPropertyDescriptors(error)).filter(isTelling) : [];
    const hidden = telling.map(([key]) => key).filter((key) => !view.keys.includes(key));
    const keys = [...view.keys, ...hidden];
    return {
      keys,
      guards,
      length: keys.length,
      at: (index) => (index === 0 ? kindOf(error) : index < view.length ? view.at(index) : error[keys[index]!]),
      finish(copy) {
        const { name, message, stack, ...fields } = copy as Values;
        return new Typed('error', { name, message, stack, fields, ...(hidden.length > 0 && { hidden }) });
      },
    };
  }
}

const fallback: Fallback = (value, visit) =>
  value instanceof Typed ? { $: value.type, v: visit(value.fields) } : '[Unreadable]';

/** `isSecret` is the run's filter, which adds to the default one. */
export function encodeReport(value: unknown, isSecret?: IsSecret): Encoded {
  const style = new StoredStyle((key) => matchesFilter(DEFAULT_FILTER, key) || isSecret?.(key) === true);
  return encode(copyGraph(value, style), 'report', fallback);
}

export const decodeReport = (encoded: Encoded, find: FindResult): unknown =>
  decode(encoded, (type, value) => {
    if (type === 'result') return find((value as Result).id) ?? value;
    const { name, message, stack, fields, hidden = [] } = value as Error & { fields: Values; hidden?: string[] };
    const error = new Error(message);
    putAll(error as unknown as Values, fields);
    for (const [key, value] of Object.entries({ name, stack, ...pick(fields, hidden) })) {
      Object.defineProperty(error, key, { value, writable: true, configurable: true, enumerable: false });
    }
    return error;
  });

export const encodeVerdict = (
  { metadata, cause, origin, failure, ...plain }: Verdict,
  isSecret?: IsSecret,
): StoredVerdict => ({
  ...plain,
  metadata: encodeReport(metadata, isSecret),
  cause: cause === undefined ? undefined : encodeReport(cause, isSecret),
  failure: failure && { code: failure.code, data: encodeReport(failure.data, isSecret) },
  origin: origin?.id,
});

export function decodeVerdict(
  { metadata, cause, origin, failure, ...plain }: StoredVerdict,
  find: FindResult,
): Verdict {
  const from = origin === undefined ? undefined : find(origin);
  const decoded = decodeReport(metadata, find);
  return {
    ...plain,
    metadata: isObject(decoded) ? (decoded as Metadata) : {},
    cause: from ? from.cause : cause === undefined ? undefined : decodeReport(cause, find),
    failure: from?.failure ?? (failure && { code: failure.code, data: decodeReport(failure.data, find) }),
    origin: from,
  };
}

export const encodeHookError = ({ hook, error }: HookError, isSecret?: IsSecret): StoredHookError => ({
  hook,
  error: encodeReport(error, isSecret),
});

export const decodeHookError = ({ hook, error }: StoredHookError, find: FindResult): HookError => ({
  hook,
  error: decodeReport(error, find),
});
