/** Effects that landed after their worker had let go of the run. The run must hear of each, even if it has ended. */
import type { Session } from '../postgres/session.js';
import { rouse } from './requests.js';
import { cipherOf, lockRun, type Run } from './runs.js';
import type { Store } from './store.js';

export interface LateEffect {
  /** Random, so that a call that is tried again counts once. */
  call: string;
  text: string;
}

export function addStray(
  { sql, keyring }: Store,
  { id, tag }: Run,
  { call, text }: LateEffect,
  patience: number,
): Promise<void> {
  return sql.transaction(async (session) => {
    const run = await lockRun(session, id);
    if (run?.tag !== tag) throw new Error('The run has been deleted.');
    const added = await session.first(
      'INSERT INTO app.taskchart_strays VALUES ($1, $2, $3, $4) ON CONFLICT DO NOTHING RETURNING true',
      ...[run.serial, run.strays, call, cipherOf(keyring, run).seal(text)],
    );
    if (!added) return;
    await session.rows('UPDATE app.taskchart_runs SET strays = strays + 1, arrivals = arrivals + 1 WHERE id = $1', id);
    await rouse(session, run);
  }, patience);
}

/** In order, and still sealed. */
export async function readStrays(session: Session, { serial, strays }: Run): Promise<string[]> {
  if (strays === 0) return [];
  const text = 'SELECT record FROM app.taskchart_strays WHERE run = $1 ORDER BY position';
  return (await session.rows<{ record: string }>(text, serial)).map(({ record }) => record);
}
