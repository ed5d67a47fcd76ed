import { checker } from '../model/definition/checker.js';
import { clientOf } from './client.js';
import { checkUrl, openDatabase } from './engine/database.js';
import { engineLogger } from './engine/log.js';
import { loadPeers } from './engine/peers.js';
import { Store } from './engine/store.js';
import type { Connection, ConnectOptions } from './types.js';

/**
 * Starts and follows durable runs from a process that runs none itself.
 * @example const runs = await connect({ databaseUrl }); await runs.start(PlaceOrder, order, { id: 'order-17' });
 */
export async function connect(options: ConnectOptions): Promise<Connection> {
  const check = checker('connect');
  const given = check.object('the options', options, 'option', ['databaseUrl', 'version']);
  const url = checkUrl(check, given.databaseUrl);
  const version = given.version === undefined ? undefined : check.string('version', given.version);
  const peers = await loadPeers();
  const database = await openDatabase(peers, url, { max: 10 });
  try {
    const { DBOS, DBOSClient } = peers.dbos;
    const { rows } = await database.pool.query<{ found: unknown }>(
      "SELECT to_regclass('dbos.workflow_status') AS found",
    );
    if (!rows[0]!.found) await DBOS.migrate(url);
    const client = await DBOSClient.create({
      systemDatabaseUrl: url,
      systemDatabasePool: database.pool,
      logger: engineLogger,
    });
    const store = new Store(client, database);
    let stopped: Promise<void> | undefined;
    return { ...clientOf(store, version), stop: () => (stopped ??= store.close().then(database.close)) };
  } catch (error) {
    await database.close();
    throw error;
  }
}
