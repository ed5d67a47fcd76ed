/** Showing that a worker is alive, by a lock on a connection of its own. Postgres ends that session if it falls silent. */
import type { Client } from 'pg';
import type { Sql } from '../postgres/sql.js';
import { socketOf } from '../postgres/watchdog.js';
import { repeat } from '../repeat.js';
import { TAKE_LOCK } from '../store/workers.js';
import type { Identity } from './identity.js';
import { moment, type Lease } from './lease.js';

const BEAT_MS = 250;

/** Short, so that after a freeze the lapse is found before users' own timers fire. */
const LEASE_CHECK_MS = 50;

/** When Postgres restarts every lock is gone, and live workers need a moment to take theirs again. */
const RECONNECT_GRACE_MS = 3_000;

export class Presence {
  #client: Client | undefined;
  #trustedFrom = 0;
  #stop: (() => Promise<void>) | undefined;

  constructor(
    private readonly sql: Sql,
    private readonly identity: Identity,
    private readonly lease: Lease,
  ) {}

  /** Whether a lock that is free now means that its worker is dead. */
  get isSettled(): boolean {
    return Date.now() >= this.#trustedFrom;
  }

  async announce(): Promise<void> {
    await this.#connect();
    const timer = setInterval(() => this.lease.check(), LEASE_CHECK_MS);
    const stopBeating = repeat("keep the worker's lock", BEAT_MS, () => this.#beat());
    this.#stop = () => (clearInterval(timer), stopBeating());
  }

  async #connect(): Promise<void> {
    const { id, deadAfter } = this.identity;
    const { url: connectionString } = this.sql.database;
    const client = new this.sql.peers.pg.Client({
      connectionString,
      connectionTimeoutMillis: Math.min(deadAfter, 10_000),
    });
    await (this.#client = client).on('error', () => undefined).connect();
    await this.#ask("SELECT set_config('idle_session_timeout', $1, false)", String(deadAfter));
    const sentAt = moment();
    await this.#ask(TAKE_LOCK, id);
    this.lease.renew(sentAt);
  }

  /** It gives up early enough to connect again within the lease. */
  async #ask(text: string, ...values: string[]): Promise<void> {
    const client = this.#client!;
    let isAnswered = false;
    // After a stall of the event loop the reply may be there, and is read before an immediate runs.
    const giveUp = (): void =>
      void (isAnswered || socketOf(client).destroy(new Error('The database did not reply in time')));
    const timer = setTimeout(() => setImmediate(giveUp), Math.min(this.identity.deadAfter / 3, 5_000));
    try {
      await client.query(text, values);
    } finally {
      isAnswered = true;
      clearTimeout(timer);
    }
  }

  async #beat(): Promise<void> {
    const sentAt = moment();
    if (
      this.#client &&
      (await this.#ask('SELECT 1').then(
        () => true,
        () => false,
      ))
    )
      return this.lease.renew(sentAt);
    this.#disconnect();
    this.#trustedFrom = Infinity;
    try {
      await this.#connect();
      this.#trustedFrom = Date.now() + RECONNECT_GRACE_MS;
    } catch (error) {
      this.#disconnect();
      throw error;
    }
  }

  #disconnect(): void {
    const client = this.#client;
    this.#client = undefined;
    if (!client) return;
    client.end().catch(() => undefined);
    socketOf(client).destroySoon();
  }

  async leave(): Promise<void> {
    await this.#stop?.();
    this.#disconnect();
  }
}
