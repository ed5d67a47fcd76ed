import { isObject } from '../../support/objects.js';
import { OPERATIONS } from '../../support/operations-key.js';
import type { Operations, RunQuery, RunRow, StoredRuns, StoredStatus } from '../../types/operations.js';

/** A worker or a connection, as the command and the inspector use it. */
export interface Desk {
  readonly runs: StoredRuns;
  readonly operations: Operations;
}

export const STORED_STATUSES: readonly StoredStatus[] = [
  'queued',
  'running',
  'success',
  'skipped',
  'failed',
  'setAside',
];

const PAGE = 500;

export function deskOf(runs: unknown): Desk | undefined {
  if (!isObject(runs) || !(OPERATIONS in runs)) return undefined;
  return { runs: runs as unknown as StoredRuns, operations: runs[OPERATIONS] as Operations };
}

export const rowOf = async ({ operations }: Desk, id: string): Promise<RunRow | undefined> =>
  (await operations.search({ id, limit: 1 }))[0];

/** The rows that match, over as many pages as it takes. */
export async function rowsOf({ operations }: Desk, query: Omit<RunQuery, 'limit'>, most = Infinity): Promise<RunRow[]> {
  const rows: RunRow[] = [];
  for (let more = true; more && rows.length < most;) {
    const limit = Math.min(PAGE, most - rows.length);
    const page = await operations.search({ ...query, after: rows.at(-1)?.id ?? query.after, limit });
    rows.push(...page);
    more = page.length === limit;
  }
  return rows;
}
