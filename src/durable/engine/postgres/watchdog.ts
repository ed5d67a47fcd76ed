/** Drops the connections of a pool that have fallen silent or turned read-only, so that new ones take their place. */
import type { Socket } from 'node:net';
import type { Client, Pool, PoolClient } from 'pg';

const USUAL_SILENCE_MS = 10_000;
const READ_ONLY = '25006';

export const socketOf = (client: Client | PoolClient): Socket => (client as Client).connection.stream as Socket;

export class Watchdog {
  readonly #connections = new Map<PoolClient, { isBusy: boolean; isSpoiled: boolean }>();
  /** Each silence doubles the limit for a while, so that a query that is only slow does end. */
  #doublings = 0;
  #lastSilence = 0;
  #isResting = false;

  constructor(private readonly deadAfter: number) {}

  /** These are not startup parameters, since PgBouncer refuses those. */
  readonly prepare = (client: PoolClient, done: (error?: Error) => void): void => {
    // A process that froze inside a transaction would keep rows locked. A query that was given up would keep its backend.
    const settings = `SET idle_in_transaction_session_timeout = ${this.deadAfter};
      DO $$ BEGIN SET client_connection_check_interval = 1000; EXCEPTION WHEN OTHERS THEN NULL; END $$`;
    client.query(settings).then(() => done(), done);
  };

  watch(pool: Pool): void {
    pool.on('connect', (client) => {
      this.#connections.set(client, { isBusy: false, isSpoiled: false });
      socketOf(client)
        .on('timeout', () => this.#giveUp(client))
        .on('close', () => this.#connections.delete(client));
      // After a failover, or a setting that has been taken back, only new sessions can write.
      (client as unknown as Client).connection.on('errorMessage', ({ code }: { code?: string }) => {
        if (code === READ_ONLY) this.#spoilAll();
      });
    });
    pool.on('acquire', (client) => this.#mark(client, true));
    pool.on('release', (_error, client) => this.#mark(client, false));
  }

  get #limit(): number {
    const usual = Math.min(this.deadAfter, USUAL_SILENCE_MS);
    if (Date.now() - this.#lastSilence > 3 * usual * 2 ** this.#doublings) this.#doublings = 0;
    return usual * 2 ** this.#doublings;
  }

  #mark(client: PoolClient, isBusy: boolean): void {
    const state = this.#connections.get(client);
    if (!state) return;
    state.isBusy = isBusy;
    socketOf(client).setTimeout(isBusy && !this.#isResting ? this.#limit : 0);
    if (isBusy || !state.isSpoiled) return;
    void (client as unknown as Client).end();
    socketOf(client).destroySoon();
  }

  #giveUp(client: PoolClient): void {
    if (this.#connections.get(client)?.isSpoiled === false) {
      this.#doublings = Math.min(this.#doublings + 1, 6);
      this.#lastSilence = Date.now();
      this.#spoilAll();
    }
    socketOf(client).destroy(Object.assign(new Error('The database did not reply in time'), { code: 'ETIMEDOUT' }));
  }

  /** What has happened to one connection has probably happened to all. */
  #spoilAll(): void {
    for (const [client, state] of this.#connections) {
      state.isSpoiled = true;
      if (!state.isBusy) socketOf(client).destroy();
    }
  }

  /** For work that may rightly take any time. */
  async resting<Value>(action: () => Promise<Value>): Promise<Value> {
    this.#isResting = true;
    try {
      return await action();
    } finally {
      this.#isResting = false;
    }
  }

  /** A silent connection would never finish closing, and would keep the process alive. */
  close(): void {
    for (const client of this.#connections.keys()) socketOf(client).destroySoon();
  }
}
