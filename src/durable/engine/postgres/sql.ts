/** Work on the database that outlasts its troubles. An action may be called again, even after it has taken effect. */
import { setTimeout as sleep } from 'node:timers/promises';
import type { PoolClient } from 'pg';
import type { Database } from '../database.js';
import { logEngine, messageOf } from '../log.js';
import type { Peers } from '../peers.js';
import { blameDatabase } from './errors.js';
import { Session, type Queryable } from './session.js';
import { Turnstile } from './turnstile.js';

export type Action<Value> = (session: Session) => Promise<Value>;

/** For a caller who is better off with an error than with a long wait. */
export const BRIEFLY = 5_000;
/** For a caller who will ask again anyway. */
export const ONCE = 0;

const LOG_EVERY_MS = 10_000;

export class Sql {
  readonly #sessions = new WeakMap<Queryable, Session>();
  readonly #turnstile: Turnstile;
  #loggedAt = 0;
  #isClosed = false;
  /** The database is away, so those still in line at the close do not each wait for it. */
  #hasFailedClosed = false;

  /** `share` is how many of the pool's connections it may hold at once. */
  constructor(
    readonly peers: Peers,
    readonly database: Database,
    readonly schema: string,
    private readonly isPassing: (error: unknown) => boolean,
    share: number,
  ) {
    this.#turnstile = new Turnstile(share);
  }

  checkOpen(): void {
    if (this.#isClosed) throw new Error('This worker or connection has been stopped.');
  }

  get isClosed(): boolean {
    return this.#isClosed;
  }

  /** What has been asked for so far is finished, but not tried again. */
  async close(): Promise<void> {
    this.#isClosed = true;
    await this.#turnstile.idle();
  }

  sessionOf(connection: Queryable): Session {
    let session = this.#sessions.get(connection);
    if (!session) this.#sessions.set(connection, (session = new Session(this.peers, this.schema, connection)));
    return session;
  }

  async #attempt<Value>(action: Action<Value>, begin: string | undefined): Promise<Value> {
    const connection: PoolClient = await this.database.pool.connect().catch(blameDatabase);
    const session = this.sessionOf(connection);
    let isBroken = false;
    try {
      if (begin) await session.rows(begin);
      const value = await action(session);
      if (begin) await session.rows('COMMIT');
      return value;
    } catch (error) {
      if (begin) await connection.query('ROLLBACK').catch(() => (isBroken = true));
      throw error;
    } finally {
      connection.release(isBroken);
    }
  }

  async #persist<Value>(action: Action<Value>, begin: string | undefined, patience: number): Promise<Value> {
    this.checkOpen();
    let failingSince: number | undefined;
    for (let pause = 20; ; pause = Math.min(pause * 2, 1_000)) {
      try {
        return await this.#turnstile.pass(() => {
          if (this.#hasFailedClosed) this.checkOpen();
          return this.#attempt(action, begin);
        });
      } catch (error) {
        this.#hasFailedClosed ||= this.#isClosed && this.isPassing(error);
        if (this.isPassing(error)) this.checkOpen();
        failingSince ??= Date.now();
        if (!this.isPassing(error) || Date.now() - failingSince >= patience) throw error;
        this.#log(error);
        await sleep(pause * (0.5 + Math.random() / 2));
        this.checkOpen();
      }
    }
  }

  #log(error: unknown): void {
    if (Date.now() - this.#loggedAt < LOG_EVERY_MS) return;
    this.#loggedAt = Date.now();
    logEngine('warn', `could not use the database, and will try again: ${messageOf(error)}`);
  }

  /** Each statement commits by itself. `patience` is for how many milliseconds a failure is tried again. */
  use<Value>(action: Action<Value>, patience = Infinity): Promise<Value> {
    return this.#persist(action, undefined, patience);
  }

  transaction<Value>(action: Action<Value>, patience = Infinity): Promise<Value> {
    return this.#persist(action, 'BEGIN ISOLATION LEVEL READ COMMITTED', patience);
  }

  /** All its statements see the database as of one moment. */
  snapshot<Value>(action: Action<Value>): Promise<Value> {
    return this.#persist(action, 'BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY', BRIEFLY);
  }
}
