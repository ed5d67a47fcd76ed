/** Noticing dead workers. Each holds a Postgres advisory lock on its id; whoever wins that lock requeues its runs. */
import type { Client, QueryResult } from 'pg';
import type { Database } from './database.js';
import { SUSPECTS_QUEUE, WORKFLOW } from './names.js';
import type { Peers } from './peers.js';
import { repeat } from './repeat.js';

const SWEEP_MS = 500;

/** When Postgres restarts every lock is gone, and live workers need a moment to take theirs again. */
const RECONNECT_GRACE_MS = 3_000;

export interface Identity {
  readonly id: string;
  readonly version: string;
  readonly maxRecoveries: number;
  readonly deadAfter: number;
}

async function othersWithRuns({ pool }: Database, { id, version }: Identity): Promise<string[]> {
  const { rows } = await pool.query<{ executor_id: string }>(
    `SELECT DISTINCT executor_id FROM dbos.workflow_status
     WHERE status = 'PENDING' AND name = $1 AND application_version = $2 AND executor_id <> $3`,
    [WORKFLOW, version, id],
  );
  return rows.map((row) => row.executor_id);
}

async function adopt(
  { executor }: Peers,
  { pool }: Database,
  { maxRecoveries }: Identity,
  dead: string,
): Promise<void> {
  await pool.query(
    `UPDATE dbos.workflow_status SET queue_name = $1
     WHERE status = 'PENDING' AND name = $2 AND executor_id = $3 AND recovery_attempts >= $4`,
    [SUSPECTS_QUEUE, WORKFLOW, dead, Math.min(3, maxRecoveries)],
  );
  // Unlike `resumeWorkflows`, this keeps each run's count of crashes.
  await executor.globalInstance!.recoverPendingWorkflows([dead]);
}

/** For the embedded database, where every other worker is an earlier process. */
export async function adoptAll(peers: Peers, database: Database, identity: Identity): Promise<void> {
  for (const dead of await othersWithRuns(database, identity)) await adopt(peers, database, identity, dead);
}

export class Presence {
  #client: Client | undefined;
  #sweepsFrom = 0;
  #lastQuery: Promise<unknown> = Promise.resolve();
  #stopSweeping: (() => Promise<void>) | undefined;

  constructor(
    private readonly peers: Peers,
    private readonly database: Database,
    private readonly identity: Identity,
  ) {}

  /** Takes this worker's lock. Postgres ends the session, and so the lock, if the worker falls silent. */
  async announce(): Promise<void> {
    const { id, deadAfter } = this.identity;
    const timeouts = { connectionTimeoutMillis: 10_000, query_timeout: deadAfter };
    const client = (this.#client = new this.peers.pg.Client({ connectionString: this.database.url, ...timeouts }));
    await client.on('error', () => undefined).connect();
    await client.query("SELECT set_config('idle_session_timeout', $1, false)", [String(deadAfter)]);
    await client.query('SELECT pg_advisory_lock(hashtextextended($1, 0))', [id]);
  }

  /** Keeps the lock alive, and adopts runs for as long as `isAdopting` says so. */
  watch(isAdopting: () => boolean): void {
    const beat = repeat("keep the worker's lock", SWEEP_MS, () => this.#beat());
    const sweep = repeat('look for dead workers', SWEEP_MS, async () => (isAdopting() ? this.#sweep() : undefined));
    this.#stopSweeping = async () => void (await Promise.all([beat(), sweep()]));
  }

  /** The heartbeat and the sweep share one connection, which takes one query at a time. */
  #query(client: Client, text: string, ...values: string[]): Promise<QueryResult<{ won?: boolean }>> {
    const query = this.#lastQuery.then(() => client.query(text, values));
    this.#lastQuery = query.catch(() => undefined);
    return query;
  }

  async #beat(): Promise<void> {
    try {
      if (this.#client) return void (await this.#query(this.#client, 'SELECT 1'));
      this.#sweepsFrom = Infinity;
      await this.announce();
      this.#sweepsFrom = Date.now() + RECONNECT_GRACE_MS;
    } catch (error) {
      void this.#disconnect();
      throw error;
    }
  }

  async #sweep(): Promise<void> {
    const client = this.#client;
    if (!client || Date.now() < this.#sweepsFrom) return;
    for (const other of await othersWithRuns(this.database, this.identity)) {
      const lock = 'SELECT pg_try_advisory_lock(hashtextextended($1, 0)) AS won';
      if (!(await this.#query(client, lock, other)).rows[0]!.won) continue;
      try {
        await adopt(this.peers, this.database, this.identity, other);
      } finally {
        await this.#query(client, 'SELECT pg_advisory_unlock(hashtextextended($1, 0))', other);
      }
    }
  }

  async #disconnect(): Promise<void> {
    const client = this.#client;
    this.#client = undefined;
    await client?.end().catch(() => undefined);
  }

  async leave(): Promise<void> {
    await this.#stopSweeping?.();
    await this.#disconnect();
  }
}
