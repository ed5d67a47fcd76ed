import { captureScope, nanoid } from '#platform';
import { checker } from '../model/definition/checker.js';
import { LONGEST_DELAY } from '../support/async.js';
import { shared } from '../support/shared.js';
import { Catalogue } from './catalogue.js';
import { clientOf } from './client.js';
import { Closers } from './engine/closers.js';
import { openDatabase } from './engine/database.js';
import { EMBEDDED_PACKAGES, openEmbedded } from './engine/embedded.js';
import { schemaOf, WORKER_PREFIX } from './engine/names.js';
import { loadPeers } from './engine/peers.js';
import { mayPass, passesByItself } from './engine/postgres/errors.js';
import { Sql } from './engine/postgres/sql.js';
import { ensureTables } from './engine/postgres/tables.js';
import { Endings } from './engine/store/endings.js';
import { Store } from './engine/store/store.js';
import { migrate } from './engine/worker/launch.js';
import { serve } from './engine/worker/serve.js';
import { toWorkerSettings } from './options.js';
import { Drive } from './replay/drive.js';
import type { Worker, WorkerOptions } from './types.js';

/** Connections. Neither the worker's callers nor its runs can take them all, so each gets on, and so does DBOS. */
const POOL = { all: 10, callers: 4, runs: 8 };

/** DBOS is global to its process. */
const local = shared('worker', () => ({ hasWorker: false }));

/**
 * Starts a worker, which runs stored runs and adopts those of dead workers.
 * @example
 * const worker = await startWorker({ tasks: [PlaceOrder], version: '1', databaseUrl });
 * const handle = await worker.start(PlaceOrder, order, { id: 'order-17' });
 */
export async function startWorker(options: WorkerOptions): Promise<Worker> {
  const settings = toWorkerSettings(options);
  const { tasks, version, databaseUrl, deadAfter, app, keyring, maxRecordBytes } = settings;
  const peers = await loadPeers(databaseUrl ? undefined : EMBEDDED_PACKAGES);
  if (local.hasWorker || peers.dbos.DBOS.isInitialized()) {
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
    const database = await (databaseUrl
      ? openDatabase(peers, databaseUrl, { max: POOL.all, deadAfter })
      : openEmbedded(peers, settings.dataDir));
    closers.push(database.close);
    const id = WORKER_PREFIX + nanoid();
    const storeFor = (isPassing: (error: unknown) => boolean, share: number): Store => {
      const sql = new Sql(peers, database, schemaOf(app), isPassing, databaseUrl ? share : 1);
      closers.push(() => sql.close());
      return new Store(sql, keyring, app, id);
    };
    const [store, ownStore] = [storeFor(passesByItself, POOL.callers), storeFor(mayPass, POOL.runs)];
    await ensureTables(store.sql, () => migrate(ownStore, version));
    const endings = new Endings(store);
    closers.push(() => endings.close());

    const [catalogue, scope] = [new Catalogue(tasks), captureScope()];
    const runner = await serve(ownStore, settings, closers, {
      drainFor: () => drainFor,
      onSettled: (runId) => endings.check(runId),
      driveOf(start) {
        const task = tasks.find(({ name }) => name === start.task);
        if (!task) throw new Error(`This worker's tasks do not include ${start.task}.`);
        return new Drive(task, start, catalogue, scope, { maxRecordBytes, services: settings.services });
      },
    });
    // If this fails, the worker hears of it a moment later.
    const nudge = (runId: string): void => void runner.listen(runId).catch(() => undefined);

    return {
      ...clientOf({ store, endings, version, local: { tasks, catalogue, maxRecordBytes, nudge } }),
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
