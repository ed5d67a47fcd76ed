/** Deleting runs that have ended, with all that DBOS holds of them. */
import { NOW, type Session } from '../postgres/session.js';
import { ONCE } from '../postgres/sql.js';
import { hasEnded, noSuchRun, RUN, type Run } from './runs.js';
import type { Store } from './store.js';
import { turnIdOf } from './turns.js';

const AT_ONCE = 100;

async function remove(session: Session, runs: Run[]): Promise<void> {
  const turns = runs.flatMap((run) => Array.from({ length: run.turn + 1 }, (_, turn) => turnIdOf({ ...run, turn })));
  await session.dbos(async (client) => {
    // DBOS may be about to record the outcome of the last turn, which would then be left behind.
    await client.cancelWorkflows(turns);
    await client.deleteWorkflows(turns);
  });
  await session.rows(
    'DELETE FROM app.taskchart_runs WHERE id = ANY($1)',
    runs.map(({ id }) => id),
  );
}

/** Gives how many outstanding effects it was spared for, which is 0 if it is gone. */
export function deleteRun(store: Store, id: string, { force }: { force: boolean }): Promise<number> {
  let deleted: string | undefined;
  return store.sql.transaction(async (session) => {
    const run = await store.lock(session, id);
    // An earlier try has committed, though its reply was lost.
    if (deleted !== undefined && run?.serial !== deleted) return 0;
    if (!run) throw noSuchRun(id);
    if (!hasEnded(run))
      throw new Error(`The run ${id} has not ended, so it cannot be deleted. Its status is ${run.status}.`);
    if (run.outstanding > 0 && !force) return run.outstanding;
    await remove(session, [run]);
    deleted = run.serial;
    return 0;
  });
}

/** Deletes what ended more than `retention` milliseconds ago and has nothing outstanding. */
export async function deleteExpired(store: Store, retention: number, signal: AbortSignal): Promise<void> {
  await store.mirrors.refresh();
  const some = async (session: Session): Promise<number> => {
    const runs = await session.rows<Run>(
      `SELECT ${RUN} FROM app.taskchart_runs WHERE ended_at < (SELECT ${NOW} - $1::bigint) AND outstanding = 0
       ORDER BY ended_at LIMIT ${AT_ONCE} FOR UPDATE SKIP LOCKED`,
      Math.ceil(retention),
    );
    if (runs.length > 0) await remove(session, runs);
    return runs.length;
  };
  while (!signal.aborted && (await store.sql.transaction(some, ONCE)) === AT_ONCE);
}
