/** Giving DBOS the worker's workflows and queues. */
import { engineLogger } from '../log.js';
import { APPLICATION, FORMAT_1, QUEUE, SUSPECTS_QUEUE, TURN } from '../names.js';
import { UNUSED_URL } from '../postgres/session.js';
import { BRIEFLY } from '../postgres/sql.js';
import type { Store } from '../store/store.js';
import type { Identity } from './identity.js';
import { moveRun } from './moving.js';
import type { Runner } from './runner.js';

const QUEUE_POLL_MS = 50;

/** Crashes are counted in a run's own row, since a handover is none. */
const NO_LIMIT = { maxRecoveryAttempts: 1_000_000 };

export async function launch(store: Store, identity: Identity, runner: Runner, concurrency: number): Promise<void> {
  const { peers, database, schema } = store.sql;
  const { DBOS } = peers.dbos;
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
  register(FORMAT_1.workflow, (id) => moveRun(store, id));
  DBOS.setConfig({
    name: APPLICATION,
    applicationVersion: identity.version,
    executorID: identity.id,
    systemDatabaseUrl: UNUSED_URL,
    systemDatabasePool: database.pool,
    systemDatabaseSchemaName: schema,
    useListenNotify: false,
    logger: engineLogger,
  });
  await DBOS.launch();
}
