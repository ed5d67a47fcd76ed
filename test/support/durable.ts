/** One real Postgres for a test file, an empty database for each test, and workers and connections that stop with it. */
import pg from 'pg';
import { afterAll, beforeAll, beforeEach, onTestFinished, vi } from 'vitest';
import { connect, startWorker } from 'taskchart/durable';
import { startPostgres } from './postgres.mjs';
import { startProxy } from './proxy.mjs';

export const DAY = 86_400_000;

async function stopping(starting, ...options) {
  const started = await starting;
  onTestFinished(() => started.stop(...options));
  return started;
}

export function useDatabase() {
  vi.setConfig({ testTimeout: 180_000, hookTimeout: 120_000 });
  const db = {
    postgres: undefined,
    url: undefined,
    worker: (tasks, options?) =>
      stopping(startWorker({ tasks, version: '1', databaseUrl: db.url, ...options }), { timeout: 0 }),
    connect: (options?) => stopping(connect({ databaseUrl: db.url, ...options })),
    proxy: () => stopping(startProxy(db.url)),
    async client(url?) {
      const client = new pg.Client(url ?? db.url).on('error', () => undefined);
      await client.connect();
      onTestFinished(() => client.end());
      return client;
    },
    async rows(text, ...values) {
      const client = new pg.Client(db.url);
      await client.connect();
      return (await client.query(text, values).finally(() => client.end())).rows;
    },
    /** Every row of every table, as text, by table. */
    async dump() {
      const tables = await db.rows(`SELECT format('%I.%I', schemaname, tablename) AS name,
        query_to_xml(format('SELECT t::text AS line FROM %I.%I t', schemaname, tablename), false, true, '')::text AS lines
        FROM pg_tables WHERE schemaname NOT IN ('pg_catalog', 'information_schema')`);
      return Object.fromEntries(
        tables.map(({ name, lines }) => [name, lines.match(/(?<=<line>)[^]*?(?=<\/line>)/g) ?? []]),
      );
    },
    /** Whether the run is waiting, and no worker has it. */
    async isParked(id) {
      return (await db.rows('SELECT FROM dbos.taskchart_runs WHERE id = $1 AND is_parked', id)).length > 0;
    },
  };
  beforeAll(async () => void (db.postgres = await startPostgres()));
  afterAll(() => db.postgres.stop());
  beforeEach(async () => void (db.url = await db.postgres.createDatabase()));
  return db;
}
