import { nanoid } from '#platform';
import { engineLogger as logger } from './engine/log.js';
import { checker } from '../model/definition/checker.js';
import { LONGEST_DELAY } from '../support/async.js';
import { shared } from '../support/shared.js';
import { Catalogue } from './catalogue.js';
import { clientOf } from './client.js';
import { adoptAll, Presence } from './engine/adoption.js';
import { Closers } from './engine/closers.js';
import { openDatabase } from './engine/database.js';
import { EMBEDDED_PACKAGES, openEmbedded } from './engine/embedded.js';
import { QUEUE, SUSPECTS_QUEUE, WORKFLOW } from './engine/names.js';
import { loadPeers } from './engine/peers.js';
import { repeat } from './engine/repeat.js';
import { Runner } from './engine/runner.js';
import { Store } from './engine/store.js';
import { toWorkerSettings } from './options.js';
import type { Worker, WorkerOptions } from './types.js';

const POOL_SIZE = 10;
const QUEUE_POLL_MS = 50;
const CANCEL_POLL_MS = 200;

/** DBOS is global to its process. */
const local = shared('worker', () => ({ hasWorker: false }));

/**
 * Starts a worker, which runs stored runs and adopts those of dead workers.
 * @example
 * const worker = await startWorker({ tasks: [PlaceOrder], version: '1', databaseUrl });
 * const handle = await worker.start(PlaceOrder, order, { id: 'order-17' });
 */
export async function startWorker(options: WorkerOptions): Promise<Worker> {
  const { tasks, version, databaseUrl, dataDir, concurrency, maxRecoveries, deadAfter } = toWorkerSettings(options);
  const peers = await loadPeers(databaseUrl ? undefined : EMBEDDED_PACKAGES);
  const { DBOS, DBOSClient } = peers.dbos;
  if (local.hasWorker || DBOS.isInitialized()) {
    throw new Error(
      'startWorker: this process already runs a worker, or DBOS itself. Stop that first, or use connect().',
    );
  }
  local.hasWorker = true;
  const closers = new Closers();
  closers.push(() => (local.hasWorker = false));
  let drainFor = 0;
  let stopped: Promise<void> | undefined;

  try {
    // A worker that froze inside a transaction would keep its runs' rows locked against the one that adopts them.
    const pool = { max: POOL_SIZE, idle_in_transaction_session_timeout: deadAfter };
    const database = databaseUrl ? await openDatabase(peers, databaseUrl, pool) : await openEmbedded(peers, dataDir);
    closers.push(database.close);
    const connection = { systemDatabaseUrl: database.url, systemDatabasePool: database.pool, logger };
    const client = await DBOSClient.create(connection);
    const store = new Store(client, database);
    closers.push(() => store.close());

    const identity = { id: `taskchart-${nanoid()}`, version, maxRecoveries, deadAfter };
    const presence = databaseUrl ? new Presence(peers, database, identity) : undefined;
    closers.push(() => presence?.leave());
    await presence?.announce();

    const catalogue = new Catalogue(tasks);
    const runner = new Runner(peers, database, client, tasks, catalogue);
    closers.push(() => runner.leave());
    closers.push(repeat('ask for cancels', CANCEL_POLL_MS, () => runner.passOnCancels()));
    closers.push(() => DBOS.shutdown({ workflowCompletionTimeoutMS: drainFor, deregister: true }));
    DBOS.registerWorkflow(runner.run, { name: WORKFLOW, maxRecoveryAttempts: maxRecoveries });
    DBOS.setConfig({
      ...connection,
      name: WORKFLOW,
      applicationVersion: version,
      executorID: identity.id,
      useListenNotify: false,
    });
    await DBOS.launch();
    const queue = { minPollingIntervalMs: QUEUE_POLL_MS, onConflict: 'always_update' } as const;
    await DBOS.registerQueue(QUEUE, { ...queue, workerConcurrency: concurrency });
    await DBOS.registerQueue(SUSPECTS_QUEUE, { ...queue, workerConcurrency: 1, minPollingIntervalMs: 500 });
    if (presence) presence.watch(() => !stopped);
    else await adoptAll(peers, database, identity);

    return {
      ...clientOf(store, version, { tasks, catalogue, cancel: (id) => runner.cancel(id) }),
      async stop(stopOptions = {}) {
        const check = checker('stop');
        const { timeout = LONGEST_DELAY } = check.object('the options', stopOptions, 'option', ['timeout']);
        drainFor = check.milliseconds('timeout', timeout);
        await (stopped ??= closers.close());
      },
    };
  } catch (error) {
    await closers.close();
    throw error;
  }
}
