/** Users' data as the inspector keeps it: filtered, copied and cut to size. */
import type { Execution } from '../runtime/run/execution.js';
import { isObject, isRecord } from '../support/objects.js';
import type { IsSecret } from '../support/report/filter.js';
import { headOf } from '../support/report/issues.js';
import { fullReasonFor } from '../support/report/reason.js';
import { sanitize } from '../support/report/sanitize.js';
import type { Problem, TaskRecord } from './protocol.js';

const MAX_VALUES = 100;
const MAX_TEXT = 2_000;
const INVALID_KEYS = 20;

/** Through JSON, since a slice alone would keep the whole text alive. */
export const shortened = (text: string): string =>
  text.length > MAX_TEXT ? (JSON.parse(JSON.stringify(`${text.slice(0, MAX_TEXT)}…`)) as string) : text;

const jsonOf = (value: unknown, isSecret: IsSecret): string =>
  JSON.stringify(sanitize(value, isSecret, MAX_VALUES) ?? null, (_key, item: unknown) =>
    typeof item === 'string' ? shortened(item) : item,
  );

export const preview = ({ chain }: Execution, value: unknown): unknown => JSON.parse(jsonOf(value, chain.isSecret));

/** For a value that a worker has filtered already. */
export const cutToSize = (value: unknown): unknown =>
  value === undefined ? undefined : JSON.parse(jsonOf(value, () => false));

export const problemsByKey = (messages: object): Record<string, string[]> =>
  Object.fromEntries(
    Object.entries(messages)
      .slice(0, INVALID_KEYS)
      .map(([key, list]) => [key, [list].flat().map((message) => shortened(String(message)))]),
  );

/** What was invalid, by the metadata of a stored step. */
export function errorsIn(metadata: unknown): Record<string, string[]> | undefined {
  const messages = isRecord(metadata) && isRecord(metadata.errors) && metadata.errors.messages;
  return isRecord(messages) ? problemsByKey(messages) : undefined;
}

/** Without `errors`, which are shown apart. Metadata that has a `toJSON` may have become any value. */
export function besideErrors(metadata: unknown): unknown {
  if (!isRecord(metadata)) return metadata;
  const others = Object.entries(metadata).filter(([key]) => key !== 'errors');
  return others.length > 0 ? Object.fromEntries(others) : undefined;
}

/** Each key of the context, with its value and how that looks now, which shows a change made in place. */
export type Impression = Map<string, { value: unknown; json: string }>;

export function impressionOf(execution: Execution): Impression {
  const impression: Impression = new Map();
  for (const [key, value] of Object.entries(execution.data.context)) {
    const json = execution.chain.isSecret(key) ? '"[FILTERED]"' : jsonOf(value, execution.chain.isSecret);
    if (value !== undefined) impression.set(key, { value, json });
  }
  return impression;
}

/** A value that is shown only in part may have changed though it looks the same. Any other was merely copied. */
const PARTLY_SHOWN = /"\[|…/;

export function changesBetween(earlier: Impression, later: Impression): NonNullable<TaskRecord['changes']> {
  const read = (json: string | undefined): unknown => json && JSON.parse(json);
  return [...new Set([...earlier.keys(), ...later.keys()])]
    .map((key) => ({ key, before: earlier.get(key), after: later.get(key) }))
    .filter(
      ({ before, after }) =>
        before?.json !== after?.json || (!Object.is(before!.value, after!.value) && PARTLY_SHOWN.test(after!.json)),
    )
    .slice(0, MAX_VALUES)
    .map(({ key, before, after }) => ({ key, before: read(before?.json), after: read(after?.json) }));
}

export function problemOf({ chain: { isSecret } }: Execution, title: string, error: unknown): Problem {
  const stack = isObject(error) ? headOf(error, isSecret).stack : undefined;
  const reason = shortened(fullReasonFor(error, isSecret));
  return { title, reason, stack: typeof stack === 'string' ? shortened(stack) : undefined };
}
