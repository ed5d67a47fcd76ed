/** Metadata, causes and hook errors. They tell what happened, so they are kept as plain data and never refused. */
import { isResult, type Verdict } from '../../model/result/result.js';
import { isObject, putAll, type Values } from '../../support/objects.js';
import { sanitize } from '../../support/report/sanitize.js';
import type { HookError, Metadata, Result } from '../../types/result.js';
import { decode, encode, type Fallback } from './codec.js';
import type { Encoded, StoredHookError, StoredVerdict } from './format.js';

export type FindResult = (id: string) => Result | undefined;

const fallback: Fallback = (value, visit) => {
  if (isResult(value)) {
    // A result from another chain comes back as this much of it.
    const { id, task, status, reason } = value;
    return { $: 'result', v: visit({ id, task: task.name, status, reason }) };
  }
  if (!(value instanceof Error)) return visit(sanitize(value, () => false, 10_000));
  const { name, message, stack, cause, constructor } = value;
  const fields = { ...value, ...(cause !== undefined && { cause }) };
  return { $: 'error', v: visit({ name: name === 'Error' ? constructor.name : name, message, stack, fields }) };
};

export function encodeReport(value: unknown): Encoded {
  try {
    return encode(value, 'report', fallback);
  } catch {
    return encode(
      sanitize(value, () => false, 10_000),
      'report',
    );
  }
}

export const decodeReport = (encoded: Encoded, find: FindResult): unknown =>
  decode(encoded, (type, value) => {
    if (type === 'result') return find((value as Result).id) ?? value;
    const { name, message, stack, fields } = value as Error & { fields: Values };
    const error = new Error(message);
    for (const [key, text] of Object.entries({ name, stack })) {
      Object.defineProperty(error, key, { value: text, writable: true, configurable: true });
    }
    putAll(error as unknown as Values, fields);
    return error;
  });

export const encodeVerdict = ({ metadata, cause, origin, ...plain }: Verdict): StoredVerdict => ({
  ...plain,
  metadata: encodeReport(metadata),
  cause: cause === undefined ? undefined : encodeReport(cause),
  origin: origin?.id,
});

export function decodeVerdict({ metadata, cause, origin, ...plain }: StoredVerdict, find: FindResult): Verdict {
  const from = origin === undefined ? undefined : find(origin);
  const decoded = decodeReport(metadata, find);
  return {
    ...plain,
    metadata: isObject(decoded) ? (decoded as Metadata) : {},
    cause: from ? from.cause : cause === undefined ? undefined : decodeReport(cause, find),
    origin: from,
  };
}

export const encodeHookError = ({ hook, error }: HookError): StoredHookError => ({ hook, error: encodeReport(error) });

export const decodeHookError = ({ hook, error }: StoredHookError, find: FindResult): HookError => ({
  hook,
  error: decodeReport(error, find),
});
