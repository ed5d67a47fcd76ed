import fc from 'fast-check';
import { expect, test } from 'vitest';
import * as z from 'zod';
import { configure, formatChain } from 'taskchart';
import { startWorker } from 'taskchart/durable';
import { useDatabase } from '../support/durable.js';
import { captureErrors, fails, gate, memoryLogger, task, tracker, untilAborted, workflow } from '../support/helpers.js';
import { oneAtATime, summaryOf } from '../support/memory-engine.js';
import { build, trees } from '../support/trees.js';
import { until } from '../support/workers.js';

const db = useDatabase();

test('generated workflows give the same results in process and on the engine', async () => {
  configure({ settings: { logger: memoryLogger(), logLevel: 'silent' } });
  const sample = fc.sample(trees.map(oneAtATime), {
    seed: Number(process.env.SEED ?? 1),
    numRuns: Number(process.env.RUNS ?? 100),
  });
  const flows = sample.map((tree, index) => build(tree, () => undefined, `T${index}`));
  const worker = await db.worker(flows);
  const stored = await Promise.all(flows.map(async (flow) => (await worker.start(flow, {})).result()));
  for (const [index, flow] of flows.entries()) {
    const expected = await flow.execute();
    expect(summaryOf(stored[index])).toEqual(summaryOf(expected));
    expect(formatChain(stored[index])).toBe(formatChain(expected));
  }
  expect(new Set(stored.map(({ status }) => status)).size).toBe(3);
});

test('a connection starts, follows and lists runs that a worker takes up later', async () => {
  const Double = task('Double', (run) => ({ twice: run.input.n * 2n, dry: run.dryRun }), {
    input: z.object({ n: z.bigint() }),
  });
  const runs = await db.connect();
  const good = await runs.start(Double, { n: 2n }, { id: "it's good", dryRun: true });
  const bad = await runs.start(Double, { n: 2 }, { locale: 'de' });
  expect(await good.status()).toBe('queued');
  await db.worker([Double]);
  expect(await good.result()).toMatchObject({
    task: Double,
    context: { twice: 4n, dry: true },
    chain: { correlationId: "it's good" },
  });
  expect((await runs.get(bad.id).result()).metadata.errors.fullMessage).toMatch('Ungültige');
  expect(await runs.list({ status: 'success' })).toEqual([
    {
      id: good.id,
      task: 'Double',
      status: 'success',
      version: '1',
      createdAt: expect.any(Date),
      waiting: [],
      outstanding: 0,
    },
  ]);
  expect((await runs.list()).map(({ status }) => status)).toEqual(['failed', 'success']);
});

test('starting an id twice runs once, and with other input is refused', async () => {
  const { log, step } = tracker();
  const [A, B] = [step('A'), step('B')];
  const worker = await db.worker([A, B]);
  const handles = await Promise.all(
    [
      { a: 1, b: 2 },
      { b: 2, a: 1 },
    ].map((input) => worker.start(A, input, { id: 'x' })),
  );
  const [one, other] = await Promise.all(handles.map((handle) => handle.result()));
  expect([log, one.id]).toEqual([['A'], other.id]);
  await expect(worker.start(A, { a: 1, b: 3 }, { id: 'x' })).rejects.toThrow(
    'The run x was already started with other input.',
  );
  await expect(worker.start(B, { a: 1, b: 2 }, { id: 'x' })).rejects.toThrow('with another task.');
});

test('a cancel from another connection undoes the run', async () => {
  const { log, step } = tracker();
  const Flow = workflow()
    .step(step('A'))
    .parallel([step('B', untilAborted), step('C')]);
  const handle = await (await db.worker([Flow])).start(Flow, {});
  await until(() => log.includes('C'));
  expect(await handle.status()).toBe('running');
  const runs = await db.connect();
  await Promise.all([runs.get(handle.id).cancel(), runs.get(handle.id).cancel()]);
  expect(await handle.result()).toMatchObject({ source: 'cancelled', rolledBack: true });
  expect(log.slice(3).sort()).toEqual(['undo A', 'undo B', 'undo C']);
});

test('stop() finishes the runs that it has, and leaves the rest queued', async () => {
  const { open, opened } = gate();
  const { log, step } = tracker();
  const Flow = workflow().step([step('A', () => opened), step('B')]);
  const worker = await db.worker([Flow], { concurrency: 1 });
  const [first, second] = [await worker.start(Flow, {}), await worker.start(Flow, {})];
  await until(() => log.length > 0);
  const [result, stopping] = [first.result(), worker.stop()];
  open();
  await stopping;
  expect([(await result).status, log]).toEqual(['success', ['A', 'B']]);
  await expect(second.status()).rejects.toThrow('has been stopped');
  expect(await (await db.connect()).get(second.id).status()).toBe('queued');
});

test('a run whose workflow has changed is set aside, and goes on under the old one', async () => {
  const errors = captureErrors();
  const { log, step } = tracker();
  const steps = [step('A'), step('B', (run) => (log.length === 2 ? untilAborted(run) : fails(run)))];
  const Old = workflow().step(steps);
  let worker = await db.worker([Old]);
  await worker.start(Old, {}, { id: 'x' });
  await until(() => log.length === 2);
  await worker.stop({ timeout: 0 });

  worker = await db.worker([workflow().step([step('New'), ...steps])]);
  await expect(worker.get('x').result()).rejects.toThrow('The run x is set aside');
  expect(errors()).toContain('taskchart: the run x is set aside. Flow has changed shape since the run began.');
  await worker.stop();

  worker = await db.worker([Old]);
  await worker.get('x').resume();
  expect((await worker.get('x').result()).rolledBack).toBe(true);
  expect(log).toEqual(['A', 'B', 'B', 'undo B', 'undo A']);
});

test('mistakes are named', async () => {
  const A = task('A');
  await expect(startWorker({ tasks: [A], databaseUrl: db.url })).rejects.toThrow(
    'startWorker: version must be a string',
  );
  await expect(db.worker([A, task('A')])).rejects.toThrow('two of tasks are named A');
  await expect(db.worker([A], { databaseUrl: `${db.url}_none` })).rejects.toThrow(
    /^Cannot connect to the database.*does not exist/,
  );
  const worker = await db.worker([A]);
  await expect(db.worker([A])).rejects.toThrow('this process already runs a worker');
  await expect(worker.start(task('B'), {})).rejects.toThrow("B: it is not among the worker's tasks.");
  await expect(worker.start(A, { user: { save() {} } })).rejects.toThrow(
    'A: input.user.save cannot be stored: it is a function.',
  );
  await expect(worker.get('none').result()).rejects.toThrow('There is no run with the id "none".');
  await expect(worker.list({ status: 'faild' })).rejects.toThrow('Did you mean "failed"?');
});
