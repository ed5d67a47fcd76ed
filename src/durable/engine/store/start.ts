/** Storing a new run. */
import { nanoid } from '#platform';
import { isDeepStrictEqual } from 'node:util';
import { read, write, type StoredStart } from '../../stored/format.js';
import type { Keyring } from '../keyring.js';
import { sqlStateOf } from '../postgres/errors.js';
import type { Queryable, Session } from '../postgres/session.js';
import { recordsOfMirror } from './format-1.js';
import { cipherOf, newSalt, RUN, subjectOf, type Records } from './runs.js';
import type { Store } from './store.js';
import { enqueueTurn } from './turns.js';
import { writeWaiting } from './waiting.js';

export interface NewRun {
  id: string;
  start: StoredStart;
  version: string | undefined;
  /** When it may begin. */
  at?: number | undefined;
}

/** Gives the function that stores the run's row, which gives nothing if the id is taken. Its first turn is not queued. */
export function prepareRow(keyring: Keyring, run: NewRun): (session: Session) => Promise<{ tag: string } | undefined> {
  const { id, start, version = null, at = 0 } = run;
  const cipher = keyring.renew(null, subjectOf(id));
  const waiting = writeWaiting(at > Date.now() ? [{ name: 'delay', until: at }] : [], cipher);
  const sealed = [cipher.dataKey, cipher.seal(newSalt()), cipher.seal(write(start))];
  return (session) =>
    session.first(
      `INSERT INTO app.taskchart_runs (id, task, version, tag, waiting, is_parked, data_key, salt, start_record, status)
       VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, 'queued') ON CONFLICT (id) DO NOTHING RETURNING tag`,
      ...[id, start.task, version, nanoid(), waiting, waiting !== null, ...sealed],
    );
}

/** False if the run is gone again. */
async function checkSame(store: Store, session: Session, { id, start }: NewRun): Promise<boolean> {
  const run = (await store.read<Records>(session, [id], `${RUN}, start_record`)).get(id);
  if (!run) return false;
  const { start_record } = run.is_mirror ? await recordsOfMirror(session, id) : run;
  const first = read<StoredStart>(cipherOf(store.keyring, run).open(start_record!));
  const other = (['task', 'input', 'dryRun'] as const).find((key) => !isDeepStrictEqual(first[key], start[key]));
  if (!other) return true;
  throw new Error(`The run ${id} was already started with ${other === 'input' ? 'other input' : `another ${other}`}.`);
}

/** The caller's transaction, as a session. */
export async function joinTransaction(store: Store, transaction: Queryable): Promise<Session> {
  store.sql.checkOpen();
  const session = store.sql.sessionOf(transaction);
  try {
    await session.rows('SAVEPOINT taskchart; RELEASE taskchart');
  } catch (cause) {
    if (sqlStateOf(cause) !== '25P01') throw cause;
    throw new Error('start: transaction must be a pg client on which BEGIN has been sent, and not a pool.', { cause });
  }
  if (await session.first("SELECT WHERE to_regclass('app.taskchart_runs') IS NOT NULL")) return session;
  throw new Error('start: transaction must be on the database that the runs are stored in.');
}

/** Stores the run, unless the same has been started before. */
export async function startRun(store: Store, run: NewRun, joined: Session | undefined): Promise<void> {
  const insertRow = prepareRow(store.keyring, run);
  const { DBOSConflictingWorkflowError } = store.sql.peers.dbos.Error;

  async function insert(session: Session): Promise<boolean> {
    const row = await insertRow(session);
    if (row) await enqueueTurn(session, { ...row, id: run.id, turn: 0, version: run.version ?? null }, run.at ?? 0);
    return row !== undefined;
  }

  async function start(session: Session): Promise<void> {
    try {
      while (!(await insert(session)) && !(await checkSame(store, session, run)));
    } catch (error) {
      if (!(error instanceof DBOSConflictingWorkflowError)) throw error;
      // The id is that of a run of format 1 that has no mirror yet.
      await session.rows('DELETE FROM app.taskchart_runs WHERE id = $1', run.id);
      if (!(await checkSame(store, session, run))) throw error;
    }
  }

  try {
    await (joined ? start(joined) : store.sql.transaction(start));
  } catch (cause) {
    if (sqlStateOf(cause) !== '54000') throw cause;
    const bytes = Buffer.byteLength(run.id);
    throw new Error(`${run.start.task}: an id of ${bytes} bytes is too long to store. Keep it under 2,600.`, { cause });
  }
}
