/** Which workers there are. Each holds an advisory lock on its id, which Postgres takes back when its session ends. */
import type { Session } from '../postgres/session.js';
import type { Store } from './store.js';

export interface WorkerRow {
  id: string;
  version: string;
  /** The fingerprints of its keys. */
  keys: string[];
  /** The names of its schedules. */
  schedules: string[];
}

/** The lock is shared, so that a worker whose connection fell silent can take it again before the old session ends. */
export const TAKE_LOCK = 'SELECT pg_advisory_lock_shared(hashtextextended($1, 0))';

/** The worker that asks is alive, and on the embedded database it has no lock. */
const IS_ALIVE = 'CASE WHEN id = $1 THEN true ELSE NOT pg_try_advisory_xact_lock(hashtextextended(id, 0)) END';

export const listWorkers = (store: Store, session: Session): Promise<(WorkerRow & { isAlive: boolean })[]> =>
  session.rows(
    `SELECT id, version, keys, schedules, ${IS_ALIVE} AS "isAlive" FROM app.taskchart_workers`,
    store.worker,
  );

export const liveWorkers = async (store: Store, session: Session): Promise<WorkerRow[]> =>
  (await listWorkers(store, session)).filter(({ isAlive }) => isAlive);

/** It serves for workers of an earlier release too, which have a lock and no row. */
export async function deadAmong(store: Store, session: Session, ids: string[]): Promise<string[]> {
  const text = `SELECT id FROM unnest($2::text[]) AS id WHERE NOT ${IS_ALIVE}`;
  return ids.length === 0 ? [] : (await session.rows<{ id: string }>(text, store.worker, ids)).map(({ id }) => id);
}

export async function addWorker(session: Session, { id, version, keys, schedules }: WorkerRow): Promise<void> {
  const text = 'INSERT INTO app.taskchart_workers VALUES ($1, $2, $3, $4) ON CONFLICT DO NOTHING';
  await session.rows(text, id, version, keys, schedules);
}

export async function removeWorkers(session: Session, ids: string[]): Promise<void> {
  await session.rows('DELETE FROM app.taskchart_workers WHERE id = ANY($1)', ids);
}

/**
 * DBOS gives runs that have no version to its latest one, so that must be the newest with a live worker. Versions are
 * ranked by when they were first seen: restarting an old worker that drains its runs is no deploy.
 */
export async function electVersion(session: Session, live: readonly WorkerRow[]): Promise<string | undefined> {
  const versions = await session.dbos((client) => client.listApplicationVersions());
  const [latest] = versions;
  const [newest] = versions
    .filter(({ versionName }) => live.some(({ version }) => version === versionName))
    .sort((one, other) => other.createdAt - one.createdAt);
  if (newest && newest !== latest)
    await session.dbos((client) => client.setLatestApplicationVersion(newest.versionName));
  return newest?.versionName;
}
