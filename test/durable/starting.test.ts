import pg from 'pg';
import { expect, onTestFinished, test } from 'vitest';
import * as z from 'zod';
import { DAY, useDatabase } from '../support/durable.js';
import { sleep, task, tracker } from '../support/helpers.js';
import { fleet, until } from '../support/workers.js';

const db = useDatabase();

const timeOf = (id) => Date.parse(id.slice(-24));

test('a start in a transaction runs once that commits, and never if it rolls back', async () => {
  const seen = [];
  const A = task('A', (run) => void seen.push(run.context.id));
  const worker = await db.worker([A], { app: 'shop' });
  const [runs, transaction] = [await db.connect({ app: 'shop' }), await db.client()];
  await transaction.query('BEGIN');
  const lost = await runs.start(A, { id: 'lost' }, { id: 'x', transaction });
  await transaction.query('ROLLBACK');
  await expect(lost.result()).rejects.toThrow('There is no run with the id "x".');

  await transaction.query('BEGIN');
  const kept = await worker.start(A, { id: 'kept' }, { id: 'x', transaction });
  await runs.start(A, { id: 'kept' }, { id: 'x', transaction });
  await expect(runs.start(A, { id: 'other' }, { id: 'x', transaction })).rejects.toThrow('with other input');
  await (await runs.start(A, { id: 'later' })).result();
  await transaction.query('COMMIT');
  await kept.result();
  expect(seen).toEqual(['later', 'kept']);
});

test('a transaction that is none, or is on another database, is refused', async () => {
  const A = task('A');
  const runs = await db.connect();
  const pool = new pg.Pool({ connectionString: db.url });
  onTestFinished(() => pool.end());
  const elsewhere = await db.client(await db.postgres.createDatabase());
  await elsewhere.query('BEGIN');
  await expect(runs.start(A, {}, { transaction: pool })).rejects.toThrow('on which BEGIN has been sent');
  await expect(runs.start(A, {}, { transaction: elsewhere })).rejects.toThrow(
    'on the database that the runs are stored in',
  );
  await expect(runs.start(A, {}, { transaction: {} })).rejects.toThrow(
    'transaction must be an object with the methods query',
  );
  expect(await runs.list()).toEqual([]);
});

test('a delayed run is queued until its time, and can be cancelled before it', async () => {
  const { log, step } = tracker();
  const A = step('A', () => ({ at: Date.now() }));
  const worker = await db.worker([A]);
  const [began, date] = [Date.now(), new Date(Date.now() + 1_500)];
  const handles = await Promise.all([1_000, date, new Date(0)].map((delay) => worker.start(A, {}, { delay })));
  const distant = await worker.start(A, {}, { delay: 400 * DAY });
  const [first, second] = await Promise.all(handles.map((handle) => handle.result()));
  expect(first.context.at).toBeGreaterThanOrEqual(began + 1_000);
  expect(second.context.at).toBeGreaterThanOrEqual(date.getTime());
  expect(await worker.list({ waiting: true })).toMatchObject([
    { id: distant.id, status: 'queued', waiting: [{ name: 'delay' }] },
  ]);
  expect(await distant.progress()).toMatchObject({ name: 'A', status: 'queued', steps: [] });
  await distant.cancel();
  expect([(await distant.result()).source, log]).toEqual(['cancelled', ['A', 'A', 'A']]);
  for (const delay of [-1, NaN, Infinity, '5s', new Date(NaN)]) {
    await expect(worker.start(A, {}, { delay })).rejects.toThrow(
      'A: delay must be milliseconds, 0 or more, or a valid Date',
    );
  }
});

test('an input whose fields are getters is read whole', async () => {
  class Row {
    get cents() {
      return 500;
    }
  }
  const A = task('A', (run) => ({ seen: run.input.cents }), { input: z.object({ cents: z.number().default(0) }) });
  expect((await (await (await db.worker([A])).start(A, new Row())).result()).context.seen).toBe(500);
});

test('three workers give one run for each tick, across a restart of all', async () => {
  const workers = fleet({ databaseUrl: db.url, schedules: [{ name: 'each second', cron: '* * * * * *' }] });
  const runs = await db.connect();
  const done = async (count) => (await runs.list({ status: 'success' })).length >= count;
  await Promise.all([1, 2, 3].map(() => workers.spawn().ready));
  await until(() => done(3));
  await Promise.all([...workers.alive].map(workers.stop));
  const before = (await runs.list()).length;
  await sleep(2_000);
  await Promise.all([1, 2, 3].map(() => workers.spawn().ready));
  await until(() => done(before + 6));
  await Promise.all([...workers.alive].map(workers.stop));

  const all = await runs.list();
  const ticks = all.map(({ id }) => timeOf(id)).sort();
  expect(ticks).toEqual(ticks.map((_, index) => ticks[0] + index * 1_000));
  expect(workers.events().filter(({ what }) => what === 'A')).toHaveLength(
    all.filter(({ status }) => status === 'success').length,
  );
});

test('a tick whose run was deleted is not repeated, and a schedule that is dropped makes up for nothing', async () => {
  const seen = [];
  const A = task('A', (run) => void seen.push([run.context.to, run.chain.correlationId]));
  const schedules = [{ name: 'report', cron: '* * * * * *', timezone: 'Asia/Tokyo', task: A, input: { to: 'ada' } }];
  let worker = await db.worker([A], { schedules });
  await until(() => seen.length > 0);
  const [[to, id]] = seen;
  await worker.get(id).result();
  await worker.get(id).delete();
  await worker.stop();
  worker = await db.worker([A], { schedules });
  await until(() => seen.length > 2);
  await worker.stop();
  expect([to, seen.filter(([, other]) => other === id).length]).toEqual(['ada', 1]);

  worker = await db.worker([A]);
  const dropped = Date.now();
  await sleep(2_500);
  await worker.stop();
  const back = Date.now();
  await db.worker([A], { schedules });
  await until(() => timeOf(seen.at(-1)[1]) > back);
  expect(seen.filter(([, id]) => timeOf(id) > dropped && timeOf(id) < back)).toEqual([]);
});

test('a mistake in a schedule is named', async () => {
  const A = task('A');
  const start = (...changes) =>
    db.worker([A], { schedules: changes.map((change) => ({ name: 'n', cron: '0 3 * * *', task: A, ...change })) });
  await expect(start({ cron: '61 * * * *' })).rejects.toThrow('the cron of the schedule n, "61 * * * *", is not valid');
  await expect(start({ timezone: 'Mars/Olympus' })).rejects.toThrow(
    'the timezone of the schedule n must be a time zone',
  );
  await expect(start({ task: task('B') })).rejects.toThrow('the schedule n starts B, which is not among tasks.');
  await expect(start({ input: { save() {} } })).rejects.toThrow('input.save cannot be stored');
  await expect(start({}, {})).rejects.toThrow('two of schedules are named n.');
  expect(await (await start({})).list()).toEqual([]);
});
