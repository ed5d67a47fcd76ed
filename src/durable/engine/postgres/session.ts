/** One connection, for our own queries and for DBOS's client, so that both can be in one transaction. */
import type { DBOSClient } from '@dbos-inc/dbos-sdk';
import type { ClientBase, Pool } from 'pg';
import { engineLogger } from '../log.js';
import { APPLICATION } from '../names.js';
import type { Peers } from '../peers.js';
import { blameDatabase } from './errors.js';

export interface Queryable {
  query(text: string, values?: unknown[]): Promise<unknown>;
}

/** DBOS insists on a URL even with a pool, never dials it, and prints some in its errors. */
export const UNUSED_URL = 'postgres://taskchart@unused.invalid/taskchart';

/** The database's time, in milliseconds since 1970. */
export const NOW = '(extract(epoch FROM clock_timestamp()) * 1000)::bigint';

/** Takes an error past DBOS, which would try again for ever on this same connection. */
export class Relayed extends Error {
  constructor(readonly reveal: () => unknown) {
    super('A query failed');
  }
}

export class Session {
  #client: Promise<DBOSClient> | undefined;

  /** The connection as DBOS is lent it. Whoever has the session begins and ends its transactions. */
  readonly #lent = {
    query: async (text: string, values?: unknown[]): Promise<unknown> => {
      if (/^(BEGIN|COMMIT|ROLLBACK)\b/.test(text)) return { rows: [] };
      return this.#query(text, values).catch((error: unknown) => Promise.reject(new Relayed(() => error)));
    },
    on: (): void => undefined,
    removeListener: (): void => undefined,
    release: (): void => undefined,
  };

  constructor(
    private readonly peers: Peers,
    private readonly schema: string,
    private readonly connection: Queryable,
  ) {}

  #query(text: string, values?: unknown[]): Promise<unknown> {
    return this.connection.query(text, values).catch(blameDatabase);
  }

  /** In the text, `app.` stands for the application's schema. A `bigint` may come as text, so pass it to `Number`. */
  async rows<Row = unknown>(text: string, ...values: unknown[]): Promise<Row[]> {
    const result = await this.#query(text.replace(/\bapp\./g, `${this.schema}.`), values);
    return (result as { rows: Row[] }).rows;
  }

  async first<Row = unknown>(text: string, ...values: unknown[]): Promise<Row | undefined> {
    return (await this.rows<Row>(text, ...values))[0];
  }

  async dbos<Value>(action: (client: DBOSClient, connection: ClientBase) => Promise<Value>): Promise<Value> {
    const pool = { query: this.#lent.query, connect: async () => ({ ...this.#lent }), options: { max: 1 } };
    this.#client ??= this.peers.dbos.DBOSClient.create({
      systemDatabaseUrl: UNUSED_URL,
      systemDatabasePool: pool as unknown as Pool,
      systemDatabaseSchemaName: this.schema,
      applicationName: APPLICATION,
      observabilityQueryTimeoutMs: 0,
      logger: engineLogger,
    });
    try {
      return await action(await this.#client, this.#lent as unknown as ClientBase);
    } catch (error) {
      throw error instanceof Relayed ? error.reveal() : error;
    }
  }
}
