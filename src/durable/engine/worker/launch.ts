/** Giving DBOS the worker's workflows and queues. */
import type { DBOSConfig } from '@dbos-inc/dbos-sdk';
import { engineLogger } from '../log.js';
import { APPLICATION, FORMAT_1, QUEUE, SUSPECTS_QUEUE, TURN } from '../names.js';
import { UNUSED_URL } from '../postgres/session.js';
import { BRIEFLY } from '../postgres/sql.js';
import type { Store } from '../store/store.js';
import type { Identity } from './identity.js';
import { moveAndPlay } from './moving.js';
import type { Runner } from './runner.js';

const QUEUE_POLL_MS = 50;

/** Crashes are counted in a run's own row, since a handover is none. */
const NO_LIMIT = { maxRecoveryAttempts: 1_000_000 };

const configOf = ({ sql, worker }: Store, version: string): DBOSConfig => ({
  name: APPLICATION,
  applicationVersion: version,
  executorID: worker!,
  systemDatabaseUrl: UNUSED_URL,
  systemDatabasePool: sql.database.pool,
  systemDatabaseSchemaName: sql.schema,
  useListenNotify: false,
  logger: engineLogger,
});

/** Makes DBOS's tables. `DBOS.migrate` would open a connection of its own, and write to standard output. */
export async function migrate(store: Store, version: string): Promise<void> {
  const { DBOS } = store.sql.peers.dbos;
  DBOS.setConfig({ ...configOf(store, version), listenQueues: [] });
  try {
    await DBOS.launch();
  } finally {
    await DBOS.shutdown({ deregister: true });
  }
}

export async function launch(store: Store, identity: Identity, runner: Runner, concurrency: number): Promise<void> {
  const { DBOS } = store.sql.peers.dbos;
  // Before the launch, or DBOS would begin with the limit that the last worker stored.
  await store.sql.use(
    (session) =>
      session.dbos(async (client) => {
        await client.registerQueue(QUEUE, { workerConcurrency: concurrency, minPollingIntervalMs: QUEUE_POLL_MS });
        await client.registerQueue(SUSPECTS_QUEUE, { workerConcurrency: 1, minPollingIntervalMs: 500 });
      }),
    BRIEFLY,
  );
  const register = (name: string, body: (id: string, values: unknown[]) => Promise<unknown>): void => {
    const workflow = (...values: unknown[]): Promise<unknown> => {
      const id = DBOS.workflowID!;
      return runner.within(id, () => body(id, values));
    };
    DBOS.registerWorkflow(workflow, { name, ...NO_LIMIT });
  };
  register(TURN, (id, values) => runner.play(id, values));
  register(FORMAT_1.workflow, (id) => moveAndPlay(store, runner, id));
  DBOS.setConfig(configOf(store, identity.version));
  await DBOS.launch();
}
