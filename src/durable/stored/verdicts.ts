/** Reports within the size of a record. */
import type { Verdict } from '../../model/result/result.js';
import type { IsSecret } from '../../support/report/filter.js';
import type { HookError } from '../../types/result.js';
import type { StoredHookError, StoredVerdict } from './format.js';
import { encodeHookError, encodeVerdict } from './reports.js';
import { bounded, shorten } from './size.js';

export function storeVerdict(verdict: Verdict, maxBytes: number, isSecret?: IsSecret): StoredVerdict {
  const stored = encodeVerdict(verdict, isSecret);
  const { reason, metadata, cause, failure } = stored;
  return {
    ...stored,
    reason: reason && shorten(reason, Math.max(maxBytes, 1_000)),
    metadata: bounded(metadata, maxBytes),
    cause: cause && bounded(cause, maxBytes),
    failure: failure && { code: failure.code, data: bounded(failure.data, maxBytes) },
  };
}

export function storeHookError(hookError: HookError, maxBytes: number, isSecret?: IsSecret): StoredHookError {
  const { hook, error } = encodeHookError(hookError, isSecret);
  return { hook, error: bounded(error, maxBytes) };
}
