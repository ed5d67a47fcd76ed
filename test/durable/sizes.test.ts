import { randomBytes } from 'node:crypto';
import { expect, test } from 'vitest';
import * as z from 'zod';
import { defineWait } from 'taskchart';
import { useDatabase } from '../support/durable.js';
import { fails, task, tracker, untilAborted, workflow } from '../support/helpers.js';
import { until } from '../support/workers.js';

const db = useDatabase();

/** Before Postgres compresses them. */
async function storedBytes(id) {
  const [{ bytes }] = await db.rows(
    `SELECT octet_length(start_record) + octet_length(end_record) +
       (SELECT sum(octet_length(record)) FROM dbos.taskchart_batches WHERE run = serial) AS bytes
     FROM dbos.taskchart_runs WHERE id = $1`,
    id,
  );
  return Number(bytes);
}

test("what an each costs grows in step with its rows, though they are all in every item's context", async () => {
  let reads = 0;
  const Load = task('Load', (run) => ({
    rows: Array.from(
      { length: run.context.count },
      (_, n) => new Proxy({ n }, { get: (row, key) => (reads++, row[key]) }),
    ),
  }));
  const Import = task('Import', (run) => ({ twice: run.context.row.n * 2 }), { returns: ['twice'] });
  const Flow = workflow()
    .step(Load)
    .each((run) => run.context.rows, Import, { input: (_run, row) => ({ row }), into: 'done', concurrency: 10 });
  const worker = await db.worker([Flow]);
  const costOf = async (count) => {
    reads = 0;
    const handle = await worker.start(Flow, { count });
    expect((await handle.result()).context.done).toHaveLength(count);
    return { reads, bytes: await storedBytes(handle.id) };
  };
  const [few, many] = [await costOf(300), await costOf(3_000)];
  expect(many.bytes / few.bytes).toBeLessThan(12);
  expect(many.reads / few.reads).toBeLessThan(15);
});

test('a value that 2,000 items declare as input is stored a few times, and not for each', async () => {
  const Render = task('Render', () => undefined, { input: z.object({ template: z.string(), item: z.number() }) });
  const items = () => Array.from({ length: 2_000 }, (_, item) => item);
  const Flow = workflow().each(items, Render, { input: (_run, item) => ({ item }), concurrency: 20 });
  const worker = await db.worker([Flow]);
  const [small, large] = [
    await worker.start(Flow, { template: 'x' }),
    await worker.start(Flow, { template: randomBytes(100_000).toString('hex') }),
  ];
  expect([(await small.result()).status, (await large.result()).status]).toEqual(['success', 'success']);
  expect((await storedBytes(large.id)) - (await storedBytes(small.id))).toBeLessThan(5 * 200_000);
});

test('a step that returns 300 MB fails with the key and the size named, and the charge is refunded', async () => {
  const { log, step } = tracker();
  const Flow = workflow().step([step('Charge'), step('Export', () => ({ file: 'x'.repeat(300 * 2 ** 20) }))]);
  const result = await (await (await db.worker([Flow])).start(Flow, {})).result();
  expect(result.reason).toMatch(/file.* 300 MB.*maxRecordBytes is 64 MB/);
  expect([result.rolledBack, log]).toEqual([true, ['Charge', 'Export', 'undo Export', 'undo Charge']]);
});

test("an input or an answer over the workers' maxRecordBytes is refused, by a connection too", async () => {
  const Upload = defineWait({ name: 'Upload', returns: z.object({ file: z.string() }) });
  const [runs, worker] = [await db.connect(), await db.worker([Upload], { maxRecordBytes: 10_000 })];
  const file = 'é'.repeat(6_000);
  for (const client of [runs, worker]) {
    await expect(client.start(Upload, { file })).rejects.toThrow(/^Upload: input\.file .*maxRecordBytes is 9\.8 KB/);
  }
  expect(await runs.list()).toEqual([]);
  const handle = await runs.start(Upload, {});
  await expect(handle.answer(Upload, { file })).rejects.toThrow(/answer\.file .*maxRecordBytes/);
  await handle.answer(Upload, { file: 'small' });
  expect((await handle.result()).context.file).toBe('small');
});

test('a list among 100,000 runs is one query that reads only what it gives, and pages miss nothing', async () => {
  const [Good, Bad] = [task('Good'), task('Bad', fails)];
  const worker = await db.worker([Good, Bad], { app: 'shop' });
  for (const id of ['a', 'b', 'c']) await (await worker.start(Bad, {}, { id })).result();
  await worker.stop();
  await db.rows(`INSERT INTO taskchart_shop.taskchart_runs (id, task, version, status, ended_at, tag, salt)
    SELECT n, 'Good', '2', 'success', 1, n, '""' FROM generate_series(1, 100000) AS n`);
  await db.rows('ANALYZE');
  const proxy = await db.proxy();
  const runs = await db.connect({ databaseUrl: proxy.url, app: 'shop' });
  const queries = [];
  proxy.dropsReply = (text) => void queries.push(text);
  expect(await runs.list({ status: 'failed' })).toHaveLength(3);
  expect(queries).toHaveLength(1);

  for (const filter of [{ task: 'Bad' }, { version: '1' }, { status: 'failed', task: 'Bad', outstanding: false }]) {
    const [first, second] = [await runs.list({ ...filter, limit: 2 }), await runs.list({ ...filter, after: 'b' })];
    expect([first, second].map((page) => page.map(({ id }) => id))).toEqual([['c', 'b'], ['a']]);
  }
  for (const filter of [{ waiting: true }, { outstanding: true }, { task: "'; --" }])
    expect(await runs.list(filter)).toEqual([]);
  const page = await runs.list();
  const next = await runs.list({ after: page.at(-1).id });
  expect(new Set([...page, ...next].map(({ id }) => id)).size).toBe(2_000);
  await expect(runs.list({ after: 'none' })).rejects.toThrow('after must be the id of a run');

  // A session reports what it has read when it ends.
  await runs.stop();
  const read = "SELECT seq_tup_read + idx_tup_fetch AS rows FROM pg_stat_user_tables WHERE relname = 'taskchart_runs'";
  const rows = await until(async () => Number((await db.rows(read))[0].rows.replace(/^\d{0,3}$/, '0')));
  expect(rows).toBeLessThan(10_000);
});

test('whatever starts can be cancelled, resumed and deleted, and an id that is too long is refused', async () => {
  const { log, step } = tracker();
  const A = step('A', untilAborted);
  const worker = await db.worker([A]);
  for (const id of [randomBytes(700).toString('hex'), randomBytes(1_950).toString('base64'), '日本'.repeat(2_000)]) {
    log.length = 0;
    const handle = await worker.start(A, {}, { id });
    await until(() => log.length === 1);
    await handle.cancel();
    expect([(await handle.result()).source, log]).toEqual(['cancelled', ['A', 'undo A']]);
    await handle.delete();
  }
  await expect(worker.start(A, {}, { id: randomBytes(5_000).toString('hex') })).rejects.toThrow(
    'A: an id of 10000 bytes is too long',
  );
  expect(await worker.list()).toEqual([]);
});
