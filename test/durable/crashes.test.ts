import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, onTestFinished, test, vi } from 'vitest';
import { connect } from 'taskchart/durable';
import { captureErrors } from '../support/helpers.js';
import { startPostgres } from '../support/postgres.mjs';
import { fleet, until } from '../support/workers.js';
import * as Bank from './fixtures/bank.mjs';
import { Order } from './fixtures/shop.mjs';

vi.setConfig({ testTimeout: 300_000, hookTimeout: 120_000 });

let postgres;
beforeAll(async () => void (postgres = await startPostgres()));
afterAll(() => postgres.stop());

async function setUp(options) {
  captureErrors();
  const databaseUrl = await postgres.createDatabase();
  const runs = await connect({ databaseUrl, version: '1' });
  onTestFinished(() => runs.stop());
  const workers = fleet({ databaseUrl, ...options });
  /** Keeps so many workers alive, as a supervisor would. */
  const supervise = (count) => {
    const timer = setInterval(() => workers.alive.size < count && workers.spawn(), 50);
    onTestFinished(() => clearInterval(timer));
  };
  return { runs, workers, supervise, start: (input) => runs.start(Order, input, { id: input.order }) };
}

test('200 runs end rightly, though workers are killed in steps, between steps and in undos, and Postgres restarts', async () => {
  const { runs, workers, supervise, start } = await setUp({ concurrency: 8 });
  const deaths = { 10: 'A', 35: 'between', 60: 'undo B', 85: 'D', 120: 'undo D', 150: 'undo A', 181: 'E' };
  const orders = Array.from({ length: 200 }, (_, index) => ({
    order: `order-${index}`,
    ms: 20 + (index % 7) * 10,
    failIn: ['E', undefined, undefined][index % 3] ?? (index % 10 === 7 ? 'B' : undefined),
    dieIn: deaths[index],
  }));
  const handles = await Promise.all(orders.map(start));
  supervise(3);
  await until(() => workers.events('order-45').length > 0);
  await workers.kill([...workers.alive][0]);
  await until(() => workers.events('order-100').length > 0);
  postgres.restart();
  const results = await Promise.all(handles.map((handle) => handle.result()));

  const events = workers.events();
  for (const [index, { order, failIn, dieIn }] of orders.entries()) {
    const own = events.filter((event) => event.order === order);
    // What was in flight repeats at once. Anything else that ran twice would show as a second entry.
    const done = own
      .map(({ what }) => what.replace(/^[CD]$/, 'C and D'))
      .filter((what, at, all) => what !== all[at - 1]);
    const work = ['A', 'between', 'B', 'C and D', 'E'];
    const expected = {
      E: [...work, 'undo E', 'undo D', 'undo C', 'undo B', 'undo A'],
      B: [...work.slice(0, 3), 'undo B', 'undo A'],
    };
    expect(done, order).toEqual(expected[failIn] ?? work);
    expect([results[index].status, results[index].causedFailure?.task.name]).toEqual([
      failIn ? 'failed' : 'success',
      failIn,
    ]);
    expect(new Set(own.filter(({ what }) => what.endsWith('A')).map(({ id }) => id)).size).toBe(1);
    if (dieIn) expect(new Set(own.filter(({ what }) => what === dieIn).map(({ pid }) => pid)).size).toBeGreaterThan(1);
  }
  expect(await runs.list({ status: 'failed' })).toHaveLength(orders.filter(({ failIn }) => failIn).length);
});

test('a worker that is paused and comes back undoes nothing that another completed', async () => {
  const { workers, start } = await setUp({ deadAfter: 2_000 });
  const paused = workers.spawn();
  const handle = await start({ order: 'slow', waitIn: 'E' });
  await until(() => workers.events().some(({ what }) => what === 'E'));
  paused.kill('SIGSTOP');
  const other = workers.spawn();
  expect((await handle.result()).status).toBe('success');

  // Its step now fails, which would undo the order if the worker still had it.
  await workers.kill(other);
  writeFileSync(join(workers.folder, 'go'), '');
  paused.kill('SIGCONT');
  const next = await start({ order: 'next', ms: 200 });
  expect((await next.result()).status).toBe('success');
  expect(
    workers
      .events('slow')
      .map(({ what }) => what)
      .sort(),
  ).toEqual(['A', 'B', 'C', 'D', 'E', 'E', 'between']);
  expect(await handle.status()).toBe('success');
});

test('a run that keeps killing its worker is set aside alone, and can be resumed', async () => {
  const { runs, workers, supervise, start } = await setUp({ maxRecoveries: 2 });
  const [poison, innocent] = [
    await start({ order: 'poison', alwaysDieIn: 'B' }),
    await start({ order: 'innocent', ms: 300 }),
  ];
  supervise(1);
  await expect(poison.result()).rejects.toThrow(
    'The run poison is set aside, neither finished nor undone: its workers kept dying.',
  );
  expect((await innocent.result()).status).toBe('success');
  expect(await runs.list({ status: 'setAside' })).toMatchObject([{ id: 'poison', task: 'Order' }]);
  writeFileSync(join(workers.folder, 'mended'), '');
  await poison.resume();
  expect((await poison.result()).status).toBe('success');
  expect(workers.events('poison').filter(({ what }) => what === 'A')).toHaveLength(1);
});

test('a cancel that is sent while no worker is alive still undoes the run', async () => {
  const { workers, start } = await setUp();
  const handle = await start({ order: 'x', dieIn: 'B' });
  await workers.spawn().exited;
  await handle.cancel();
  workers.spawn();
  expect((await handle.result()).source).toBe('cancelled');
  expect(workers.events().map(({ what }) => what)).toEqual(['A', 'between', 'B', 'B', 'undo B', 'undo A']);
});

test('a worker that thaws inside a charge aborts it and begins nothing, and a charge that lands anyway is outstanding', async () => {
  const { runs, workers } = await setUp({ deadAfter: 2_000, from: 'bank' });
  const start = (order, input) =>
    runs.start(Bank.Order, { order, stallIn: 'Charge', fails: true, ...input }, { id: order });
  const frozen = workers.spawn();
  const handles = [await start('careful', { heedsSignal: true }), await start('careless')];
  await until(() => workers.events().filter(({ what }) => what === 'stall').length === 2);
  frozen.kill('SIGSTOP');
  workers.spawn();
  for (const handle of handles) expect((await handle.result()).rolledBack).toBe(true);

  const before = workers.events().length;
  frozen.kill('SIGCONT');
  writeFileSync(join(workers.folder, 'go'), '');
  await until(async () => (await runs.list({ status: 'failed', outstanding: true })).length > 0);
  await until(() => workers.events().length >= before + 2);
  await workers.stop(frozen);
  const since = workers
    .events()
    .slice(before)
    .map(({ order, what, step }) => `${order}: ${what} ${step}`);
  expect(since.sort()).toEqual(['careful: abort Charge', 'careless: do Charge']);
  const [careful, careless] = await Promise.all(handles.map((handle) => handle.result()));
  expect([careful.rolledBack, careless.rolledBack]).toEqual([true, false]);
  expect(careless.outstanding.map(({ task }) => task.name)).toEqual(['Charge']);
  expect((await handles[1].retryRollback()).rolledBack).toBe(true);
  expect(Bank.standing(workers.events())).toEqual([]);
});
