import { expect, test } from 'vitest';
import { defineWait } from 'taskchart';
import { DAY, useDatabase } from '../support/durable.js';
import { fails, task, throws, tracker, workflow } from '../support/helpers.js';
import { until } from '../support/workers.js';

const db = useDatabase();

const Approval = defineWait({ name: 'Approval', timeout: DAY });

test('a deleted run leaves no row, and its id can be used again', async () => {
  const { log, step } = tracker();
  const Flow = workflow().step([step('A'), Approval, step('B')]);
  const worker = await db.worker([Flow]);
  const counts = async () => Object.entries(await db.dump()).map(([table, rows]) => `${table}: ${rows.length}`);
  const before = await counts();
  for (const n of [1, 2]) {
    const handle = await worker.start(Flow, { n }, { id: 'x' });
    await until(() => db.isParked('x'));
    await expect(handle.delete()).rejects.toThrow(
      'The run x has not ended, so it cannot be deleted. Its status is running.',
    );
    expect(await handle.answer(Approval, {}, { id: 'click' })).toBe('accepted');
    expect((await handle.result()).context.n).toBe(n);
    await handle.delete();
    expect(await counts()).toEqual(before);
    await expect(handle.status()).rejects.toThrow('There is no run with the id "x".');
    await expect(handle.delete()).rejects.toThrow('There is no run');
  }
  expect(log).toEqual(['A', 'B', 'A', 'B']);
});

test('retention deletes old runs, and spares those that wait, are recent, or have something outstanding', async () => {
  const [Done, Stuck] = [task('Done'), task('Stuck', fails, { rollback: throws(new Error('503')) })];
  const tasks = [Done, Stuck, Approval];
  const first = await db.worker(tasks);
  await first.start(Approval, {}, { id: 'waits' });
  await (await first.start(Stuck, {}, { id: 'stuck' })).result();
  await Promise.all(Array.from({ length: 120 }, async () => (await first.start(Done, {})).result()));
  await db.rows('UPDATE dbos.taskchart_runs SET (created_at, ended_at) = (created_at - $1, ended_at - $1)', 91 * DAY);
  await (await first.start(Done, {}, { id: 'recent' })).result();
  await first.stop();

  const worker = await db.worker(tasks, { retention: 90 * DAY });
  await until(async () => (await worker.list()).length <= 3);
  await worker.stop();
  expect((await (await db.connect()).list()).map(({ id }) => id)).toEqual(['recent', 'stuck', 'waits']);
  await expect(db.worker(tasks, { retention: '30d' })).rejects.toThrow('retention must be milliseconds');
});
