/** The workflow of format 1. Here it only moves its run over, which then goes on in turns like any other. */
import { FORMAT_1 } from '../names.js';
import { MOVED, moveOver } from '../store/format-1.js';
import type { Store } from '../store/store.js';
import { nextTurn } from '../store/turns.js';

export async function moveRun(store: Store, id: string): Promise<string> {
  const { DBOS } = store.sql.peers.dbos;
  // The mark goes after the last stored batch.
  while ((await DBOS.runStep(() => Promise.resolve(MOVED), { name: FORMAT_1.step })) !== MOVED);
  await store.sql.transaction(async (session) => {
    const run = await store.lock(session, id);
    if (!run?.is_mirror) return;
    await moveOver(session, run);
    await nextTurn(session, run);
  });
  return MOVED;
}
