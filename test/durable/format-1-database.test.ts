/** The fixture holds the rows that the first release wrote. `fixtures/write-format-1-database.mjs` says how. */
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { DBOS } from '@dbos-inc/dbos-sdk';
import { PGlite } from '@electric-sql/pglite';
import { PGLiteSocketServer } from '@electric-sql/pglite-socket';
import { expect, onTestFinished, test, vi } from 'vitest';
import { useDatabase } from '../support/durable.js';
import { task } from '../support/helpers.js';
import { fleet } from '../support/workers.js';
import { Order } from './fixtures/shop.mjs';

const db = useDatabase();

const { tables, events } = JSON.parse(readFileSync('test/durable/fixtures/format-1-database.json', 'utf8'));

async function restore(url, client) {
  await DBOS.migrate(url);
  for (const [table, rows] of Object.entries(tables)) {
    const text = `INSERT INTO dbos.${table} SELECT * FROM json_populate_recordset(NULL::dbos.${table}, $1::text::json)`;
    await client.query(text, [JSON.stringify(rows)]);
  }
}

const places = {
  async real() {
    await restore(db.url, await db.client());
    return {};
  },
  async embedded(folder) {
    const dataDir = join(folder, 'data');
    mkdirSync(dataDir);
    const embedded = await PGlite.create(join(dataDir, 'postgres'));
    const server = new PGLiteSocketServer({ db: embedded, path: join(folder, '.s.PGSQL.5432'), maxConnections: 4 });
    await server.start();
    await restore(`postgres://postgres@localhost/postgres?host=${folder}`, embedded);
    await server.stop();
    await embedded.close();
    return { databaseUrl: undefined, dataDir };
  },
};

/** What each unfinished run has still to do, and how it ends. What was in flight is repeated. */
const UNFINISHED = {
  'in a step': ['success', ['C', 'D', 'E']],
  'in its first step': ['failed', ['A', 'between', 'B', 'undo B', 'undo A']],
  'in an undo': ['failed', ['undo B', 'undo A']],
  cancelled: ['failed', ['B', 'undo B', 'undo A']],
};

test.each(Object.keys(places))(
  'a database of the first release opens whole, and its runs finish, on %s Postgres',
  async (place) => {
    const shop = fleet({});
    vi.stubEnv('SHOP', shop.folder);
    onTestFinished(() => void vi.unstubAllEnvs());
    for (const order of Object.keys(UNFINISHED)) writeFileSync(join(shop.folder, `died ${order}`), '');
    const options = await places[place](shop.folder);
    const refunded = [];
    const Refund = task('Refund', undefined, { rollback: (run) => void refunded.push(run.locals.charge) });
    const on = async (version, use) => {
      const worker = await db.worker([Order, Refund, task('Unknown')], { ...options, version });
      await use(worker, worker.get(version));
      await worker.stop();
    };

    await on('refund', async (worker, handle) => {
      const queued = await worker.get('queued').result();
      expect(queued).toMatchObject({ status: 'success', context: { when: new Date(0), cents: 5n } });
      expect((await worker.list()).map(({ id, status, outstanding }) => [id, status, outstanding]).reverse()).toEqual([
        ...[
          ['success', 'success', 0],
          ['failed', 'failed', 0],
          ['refund', 'failed', 1],
        ],
        ...Object.keys(UNFINISHED).map((id) => [id, 'running', 0]),
        ...[
          ['set aside', 'setAside', 0],
          ['queued', 'success', 0],
        ],
      ]);
      const failed = await worker.get('failed').result();
      expect([failed.reason, failed.rolledBack, failed.chain.results.length]).toEqual(['Refused', true, 7]);
      expect(await worker.get('failed').progress()).toMatchObject({ status: 'failed', steps: { length: 5 } });
      const again = await worker.start(Order, { order: 'success', at: 1 }, { id: 'success' });
      expect((await again.result()).context.A).toBe(events[0].id);
      await expect(worker.start(Order, {}, { id: 'success' })).rejects.toThrow('with other input');
      await again.delete();
      expect((await (await worker.start(Refund, {}, { id: 'success' })).result()).task).toBe(Refund);

      expect((await handle.result()).rolledBack).toBe(false);
      expect([(await handle.retryRollback()).rolledBack, refunded]).toEqual([true, ['ch_1']]);
    });
    await on('set aside', async (_worker, handle) => {
      await handle.resume();
      expect((await handle.result()).status).toBe('success');
    });
    for (const [order, [status, rest]] of Object.entries(UNFINISHED)) {
      await on(order, async (_worker, handle) => {
        expect(await handle.result(), order).toMatchObject({ status, outstanding: [] });
        expect(
          shop.events(order).map(({ what }) => what),
          order,
        ).toEqual(rest);
        // A step keeps its id, which is its idempotency key.
        const repeated = shop.events(order)[0];
        expect(events).toContainEqual({ ...repeated, pid: expect.any(Number) });
      });
    }
  },
);
