/** Reading what is stored of one run. */
import { read, type StoredStart } from '../../stored/format.js';
import type { Session } from '../postgres/session.js';
import { batchesOfMirror, recordsOfMirror } from './format-1.js';
import { cipherOf, hasEnded, RUN, type Records, type Run } from './runs.js';
import type { Store } from './store.js';

const PAGE = 1_000;

/** In order, and still sealed. */
export async function readBatches(session: Session, { serial }: Run): Promise<string[]> {
  const batches: string[] = [];
  for (let isFull = true; isFull;) {
    const rows = await session.rows<{ record: string }>(
      `SELECT record FROM app.taskchart_batches WHERE run = $1 AND position >= $2 ORDER BY position LIMIT ${PAGE}`,
      serial,
      batches.length,
    );
    batches.push(...rows.map(({ record }) => record));
    isFull = rows.length === PAGE;
  }
  return batches;
}

export interface History {
  run: Run;
  start: StoredStart;
  batches: string[];
  /** Absent while the run is open, even if it has ended before. */
  end: string | undefined;
}

export async function readHistory(store: Store, id: string): Promise<History | undefined> {
  if (!(await store.find(id))) return undefined;
  const stored = await store.sql.snapshot(async (session) => {
    const text = `SELECT ${RUN}, start_record, end_record FROM app.taskchart_runs WHERE id = $1`;
    const run = await session.first<Run & Records>(text, id);
    if (!run?.is_mirror) return run && { run, records: run, batches: await readBatches(session, run) };
    return { run, records: await recordsOfMirror(session, id), batches: await batchesOfMirror(session, id) };
  });
  if (!stored) return undefined;
  const { run, records, batches } = stored;
  const { open } = cipherOf(store.keyring, run);
  const end = hasEnded(run) ? open(records.end_record!) : undefined;
  return { run, start: read<StoredStart>(open(records.start_record!)), batches: batches.map(open), end };
}
