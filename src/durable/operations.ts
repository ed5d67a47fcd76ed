/** What the command and the inspector ask of stored runs. */
import type { Operations, RunReport } from '../types/operations.js';
import { BRIEFLY } from './engine/postgres/sql.js';
import { readHistory } from './engine/store/records.js';
import { deleteRun } from './engine/store/removal.js';
import { rowOf, type Search } from './engine/store/search.js';
import type { Store } from './engine/store/store.js';
import { liveWorkers } from './engine/store/workers.js';
import { reportOf } from './stored/progress.js';

export async function reportRun(store: Store, id: string, { withValues = true } = {}): Promise<RunReport | undefined> {
  const history = id.includes('\0') ? undefined : await readHistory(store, id);
  if (!history) return undefined;
  const { run, start, batches, end } = history;
  const { root, outline } = await reportOf(start, batches, end, { withValues });
  // Until its first batch, only the row knows whether a worker has the run.
  const status =
    batches.length > 0 || end !== undefined ? root.status : run.status === 'running' ? 'running' : 'queued';
  return { ...rowOf(store.keyring, run), correlationId: start.correlationId, outline, root: { ...root, status } };
}

export const operationsOf = (store: Store, search: Search): Operations => ({
  app: store.app,
  search: search.find,
  counts: search.count,
  report: (id) => reportRun(store, id),
  delete: (id, options) => deleteRun(store, id, options),
  async hasWorker(version) {
    const live = await store.sql.use((session) => liveWorkers(store, session), BRIEFLY);
    return live.some((worker) => version === undefined || worker.version === version);
  },
});
