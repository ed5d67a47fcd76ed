import { expect, test } from 'vitest';
import { defineTask, service } from 'taskchart';
import { useDatabase } from '../support/durable.js';
import { captureErrors, gate, sleep, task, tracker, untilAborted, workflow } from '../support/helpers.js';
import { fleet, until } from '../support/workers.js';
import { Order } from './fixtures/shop.mjs';

const db = useDatabase();

const idsOf = (runs) => runs.map(({ id }) => id);

test('after a deploy is rolled back, runs without a version go to the one that is live', async () => {
  const A = task('A');
  const runs = await db.connect();
  for (const version of ['1', '2']) await (await db.worker([A], { version })).stop();
  const before = await runs.start(A, {});
  await db.worker([A], { version: '1' });
  const after = await runs.start(A, {});
  await Promise.all([before.result(), after.result()]);
  expect(idsOf(await runs.list({ version: '1', status: 'success' }))).toEqual([after.id, before.id]);
});

test('an old version that restarts takes no new runs, until the newest has died', async () => {
  const workers = fleet({ databaseUrl: db.url });
  const runs = await db.connect();
  const versionOf = async (order) => {
    await (await runs.start(Order, { order }, { id: order })).result();
    return (await runs.list({ limit: 1 }))[0].version;
  };
  await (await db.worker([Order], { version: '1' })).stop();
  const newest = workers.spawn({ version: '2' });
  await newest.ready;
  await workers.spawn({ version: '1' }).ready;
  expect([await versionOf('a'), await versionOf('b'), await versionOf('c')]).toEqual(['2', '2', '2']);
  await workers.kill(newest);
  expect(await versionOf('d')).toBe('1');
});

test('applications on one database never see each other, even with one version and one id', async () => {
  const workers = fleet({ databaseUrl: db.url });
  const apps = [undefined, 'billing', 'Billing', 'it\'s "odd"; --'];
  const connections = await Promise.all(apps.map((app) => db.connect({ app })));
  const Invoice = task('Invoice', (run) => ({ by: run.context.app }));
  const handles = await Promise.all(
    connections.map((runs, index) => runs.start(index ? Invoice : Order, { app: index, order: 'x' }, { id: 'same' })),
  );
  workers.spawn();
  expect((await handles[0].result()).status).toBe('success');
  for (const index of [1, 2, 3]) {
    expect(await connections[index].list()).toMatchObject([{ id: 'same', task: 'Invoice', status: 'queued' }]);
    const worker = await db.worker([Invoice], { app: apps[index] });
    expect((await handles[index].result()).context.by).toBe(index);
    await worker.stop();
  }
  expect(await connections[0].list()).toMatchObject([{ task: 'Order', status: 'success' }]);
});

test('a handover is no crash, however many there are', async () => {
  const { log, step } = tracker();
  const Flow = workflow().step([step('A'), step('B', (run) => (log.length <= 12 ? untilAborted(run) : {}))]);
  const handle = await (await db.connect()).start(Flow, {});
  for (let restarts = 1; restarts <= 11; restarts++) {
    const worker = await db.worker([Flow], { maxRecoveries: 1 });
    await until(() => log.length > restarts);
    await worker.stop({ timeout: 10 });
  }
  await db.worker([Flow], { maxRecoveries: 1 });
  expect((await handle.result()).status).toBe('success');
  expect(log).toEqual(['A', ...Array(12).fill('B')]);
});

test('an effect that lands after its worker has stopped is outstanding, and can be undone', async () => {
  const [charges, { open, opened }] = [new Set(), gate()];
  let calls = 0;
  const Charge = task('Charge', async (run) => void (++calls === 1 && (await opened), charges.add(run.id)), {
    rollback: (run) => void charges.delete(run.id),
  });
  const Flow = workflow().step([Charge, task('Ship', (run) => run.fail('Lost'))]);
  const runs = await db.connect();
  const [handle, first] = [await runs.start(Flow, {}), await db.worker([Flow])];
  await until(() => calls === 1);
  await first.stop({ timeout: 0 });
  await db.worker([Flow]);
  expect([(await handle.result()).rolledBack, charges.size]).toEqual([true, 0]);
  open();
  await until(async () => (await runs.list({ status: 'failed', outstanding: true })).length === 1);
  expect([(await handle.result()).rolledBack, charges.size]).toEqual([false, 1]);
  expect([(await handle.retryRollback()).rolledBack, charges.size]).toEqual([true, 0]);
});

test('a restart with a lower concurrency keeps to it from its first run', async () => {
  let [running, most] = [0, 0];
  const A = task('A', async () => {
    most = Math.max(most, ++running);
    await sleep(20);
    running -= 1;
  });
  await (await db.worker([A])).stop();
  const runs = await db.connect();
  const handles = await Promise.all(Array.from({ length: 30 }, () => runs.start(A, {})));
  await db.worker([A], { concurrency: 1 });
  await Promise.all(handles.map((handle) => handle.result()));
  expect(most).toBe(1);
});

test('a run that is set aside gives the true reason, and goes on once that is mended', async () => {
  captureErrors();
  const [A, B] = [task('A'), task('B')];
  const handle = await (await db.connect()).start(B, {}, { id: 'x' });
  const worker = await db.worker([A]);
  await expect(handle.result()).rejects.toThrow(
    "The run x is set aside, neither finished nor undone: This worker's tasks do not include B. Mend that, then resume() it.",
  );
  await worker.stop();
  await db.worker([A, B]);
  await handle.resume();
  expect((await handle.result()).status).toBe('success');
  await expect(handle.resume()).rejects.toThrow('The run x is not set aside. Its status is success.');
});

test("a worker's services reach work and undos, are never stored, and must all be there", async () => {
  const sent = [];
  const Mail = defineTask({
    name: 'Mail',
    services: { mailer: service() },
    work: (run) => (run.services.mailer.send('hello'), run.fail('Bounced')),
    rollback: (run) => run.services.mailer.send('sorry'),
  });
  await expect(db.worker([Mail])).rejects.toThrow('Mail: nobody supplies the service "mailer"');
  await db.worker([Mail], { services: { mailer: { token: 'hunter2', send: (text) => void sent.push(text) } } });
  await (await (await db.connect()).start(Mail, {})).result();
  expect(sent).toEqual(['hello', 'sorry']);
  expect(JSON.stringify(await db.dump())).not.toMatch('hunter2');
});
