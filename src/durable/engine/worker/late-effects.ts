/** Storing an effect that landed after the worker had let go of its run, even if the worker has stopped since. */
import { nanoid } from '#platform';
import { openDatabase } from '../database.js';
import { logEngine, messageOf } from '../log.js';
import { mayPass } from '../postgres/errors.js';
import { BRIEFLY, Sql } from '../postgres/sql.js';
import type { Run } from '../store/runs.js';
import { Store } from '../store/store.js';
import { addStray, type LateEffect } from '../store/strays.js';

async function addOnNewConnection(stopped: Store, ...stray: [Run, LateEffect]): Promise<void> {
  const { peers, database, schema } = stopped.sql;
  if (!database.watchdog) throw new Error('The embedded database has been closed.');
  const opened = await openDatabase(peers, database.url, { max: 1 });
  try {
    await addStray(
      new Store(new Sql(peers, opened, schema, mayPass, 1), stopped.keyring, stopped.app),
      ...stray,
      BRIEFLY,
    );
  } finally {
    await opened.close();
  }
}

export async function storeLateEffect(store: Store, run: Run, text: string): Promise<void> {
  const stray = { call: nanoid(), text };
  try {
    await addStray(store, run, stray, Infinity).catch((error: unknown) =>
      store.sql.isClosed ? addOnNewConnection(store, run, stray) : Promise.reject(error as Error),
    );
  } catch (error) {
    const what = `a step of the run ${run.id} ended after this worker had let go of it, and its effect may stand`;
    logEngine('error', `${what}. That could not be stored: ${messageOf(error)}`);
  }
}
