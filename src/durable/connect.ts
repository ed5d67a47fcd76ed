import { clientOf } from './client.js';
import { openDatabase } from './engine/database.js';
import { schemaOf } from './engine/names.js';
import { loadPeers } from './engine/peers.js';
import { passesByItself } from './engine/postgres/errors.js';
import { Sql } from './engine/postgres/sql.js';
import { ensureTables } from './engine/postgres/tables.js';
import { Endings } from './engine/store/endings.js';
import { readSetting } from './engine/store/settings.js';
import { Store } from './engine/store/store.js';
import { toConnectSettings } from './options.js';
import type { Connection, ConnectOptions } from './types.js';

const POOL = { max: 10, deadAfter: 30_000 };

/**
 * Starts and follows durable runs from a process that runs none itself.
 * @example const runs = await connect({ databaseUrl }); await runs.start(PlaceOrder, order, { id: 'order-17' });
 */
export async function connect(options: ConnectOptions): Promise<Connection> {
  const { databaseUrl, version, app, keyring } = toConnectSettings(options);
  const peers = await loadPeers();
  const database = await openDatabase(peers, databaseUrl, POOL);
  const sql = new Sql(peers, database, schemaOf(app), passesByItself, POOL.max);
  try {
    await ensureTables(sql, () => peers.dbos.DBOS.migrate(database.url, { schemaName: sql.schema }));
  } catch (error) {
    await database.close();
    throw error;
  }
  const store = new Store(sql, keyring, app);
  const endings = new Endings(store);
  const askLimit = (): Promise<number | undefined> => sql.use((session) => readSetting(session, 'maxRecordBytes'));
  const close = async (): Promise<void> => {
    await endings.close();
    await sql.close();
    await database.close();
  };
  let stopped: Promise<void> | undefined;
  return { ...clientOf({ store, endings, version, askLimit }), stop: () => (stopped ??= close()) };
}
