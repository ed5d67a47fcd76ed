/** The workflow of format 1. It moves its run over, and is then the run's first turn. */
import { FORMAT_1 } from '../names.js';
import { MOVED, moveOver } from '../store/format-1.js';
import { takeBack } from '../store/holding.js';
import type { Store } from '../store/store.js';
import type { Runner } from './runner.js';

/** Gives what a connection of an earlier release reads as the result: the end if it can read that, or else the mark. */
export async function moveAndPlay(store: Store, runner: Runner, id: string): Promise<string> {
  const { sql } = store;
  // The mark goes after the last stored batch.
  while ((await sql.peers.dbos.DBOS.runStep(() => Promise.resolve(MOVED), { name: FORMAT_1.step })) !== MOVED);
  await sql.transaction(async (session) => {
    const run = await store.lock(session, id);
    if (run?.is_mirror) await moveOver(session, run);
    // A worker of an earlier release has queued it again.
    else if (run?.turn === 0) await takeBack(session, run);
  });
  await runner.play(id, [], true);
  const text = 'SELECT end_record FROM app.taskchart_runs WHERE id = $1 AND ended_at IS NOT NULL AND data_key IS NULL';
  return (await sql.use((session) => session.first<{ end_record: string }>(text, id)))?.end_record ?? MOVED;
}
