import { beforeEach, describe, expect, test, vi } from 'vitest';
import * as z from 'zod';
import { retryRollback, timeout } from 'taskchart';
import { handlerFor, idempotent, jobFor, trackErrors } from '../../docs/recipes.md';
import { captureErrors, fails, sleep, task, throws, untilAborted, workflow } from '../support/helpers.js';

const down = throws(new Error('down'));

test('the HTTP handler answers with returns, problems, or nothing of an exception', async () => {
  const work = ({ input }) =>
    input.n === 0 ? throws(new Error('password=x'))() : { twice: input.n * 2, internal: true };
  const handle = handlerFor(task('Double', work, { input: z.object({ n: z.int() }), returns: ['twice'] }));
  const answer = async (body) => {
    const response = await handle(new Request('http://localhost/', { method: 'POST', body }));
    return [response.status, await response.json()];
  };
  expect(await answer('{"n":2}')).toEqual([200, { twice: 4 }]);
  expect(await answer('{}')).toEqual([422, { reason: 'Invalid', errors: { n: ['is required'] } }]);
  expect(await answer('{')).toMatchObject([422, { errors: { input: [expect.any(String)] } }]);
  expect(await answer('{"n":0}')).toEqual([500, { id: expect.any(String) }]);
});

test("the HTTP handler blames the client for the workflow's own input alone", async () => {
  const statusOf = async (definition, body = '{"n":1}') =>
    (await handlerFor(definition)(new Request('http://localhost/', { method: 'POST', body }))).status;
  const Flow = workflow('Flow', { input: z.object({ n: z.int() }) });
  const Price = task('Price', (run) => run.skip(), { returns: ['cents'] });
  const Charge = task('Charge', undefined, { input: z.object({ cents: z.int() }) });
  expect(await statusOf(Flow.step([Price, Charge]))).toBe(500);
  expect(await statusOf(task('Caller', () => Charge.executeOrThrow({})))).toBe(500);
  expect(await statusOf(Flow.step(task('Forgetful', undefined, { returns: ['cents'] })))).toBe(500);
  expect(await statusOf(Flow.step(task('Slow', untilAborted, { middleware: [timeout(1)] })))).toBe(504);
  expect([await statusOf(Flow.step(Price), '{}'), await statusOf(Flow.step(task('Decline', fails)))]).toEqual([
    422, 422,
  ]);
});

test('the tracker hears of an undo that throws, and not of a failure', async () => {
  captureErrors();
  const [capture, error] = [vi.fn(), new Error('lost')];
  trackErrors(capture);
  const { chain } = await task('A', fails, { rollback: throws(error) }).execute();
  expect(capture.mock.calls).toEqual([[error, { task: 'A', chain: chain.id }]]);
});

describe('an idempotent task', () => {
  let owners, charges, isDown;
  beforeEach(
    () => void (captureErrors(), vi.useFakeTimers(), ([owners, charges, isDown] = [new Map(), new Set(), false])),
  );

  const claims = {
    claim: async (key, owner) => (owners.get(key) ?? owners.set(key, owner).get(key)) === owner,
    release: async (key, owner) => void (owners.get(key) === owner && owners.delete(key)),
  };
  const charge = (run) => void charges.add(run.id);
  const rollback = (run) => (isDown ? down() : charges.delete(run.id));
  const define = (work = charge, options) =>
    idempotent(claims).defineTask({ name: 'Charge', work, rollback, ...options });
  async function execute(definition, options) {
    const running = definition.execute({ idempotencyKey: 'k' }, options);
    await vi.runAllTimersAsync();
    return running;
  }
  const isClaimed = async () => (await execute(define((run) => run.fail()))).skipped;

  test('runs once for a key, retries included, unless it failed', async () => {
    const Flaky = define((run) => (charge(run), run.attempt === 1 && down()), { settings: { retries: 1 } });
    const statuses = [];
    for (const definition of [define(fails), Flaky, Flaky]) statuses.push((await execute(definition)).status);
    expect([statuses, charges.size]).toEqual([['failed', 'success', 'skipped'], 1]);
  });

  test('can be used twice in a workflow, which a repeat skips whole', async () => {
    const Twice = workflow().step([define(), define()]);
    await execute(Twice.step(task('Fail', fails)));
    expect([charges.size, await isClaimed()]).toEqual([0, false]);
    await execute(Twice);
    await execute(Twice);
    expect([charges.size, await isClaimed()]).toEqual([2, true]);
  });

  test('keeps its claim while an effect is outstanding, or cannot be undone', async () => {
    isDown = true;
    const early = define(fails, { rollback: undefined });
    const result = await execute(workflow().parallel([define((run) => sleep(10).then(() => charge(run))), early]));
    expect([charges.size, await isClaimed()]).toEqual([1, true]);
    isDown = false;
    await retryRollback(result);
    expect([charges.size, await isClaimed()]).toEqual([0, false]);
    await execute(workflow().step([define(charge, { rollback: undefined }), task('Fail', fails)]));
    expect(await isClaimed()).toBe(true);
  });

  test('keeps its claim after a timeout until the late work is undone', async () => {
    const Slow = define((run) => sleep(5000).then(() => charge(run)), { middleware: [timeout(100)] });
    const running = Slow.execute({ idempotencyKey: 'k' });
    await vi.advanceTimersByTimeAsync(1100);
    expect([(await running).source, owners.size]).toEqual(['timeout', 1]);
    await vi.runAllTimersAsync();
    expect([charges.size, owners.size]).toEqual([0, 0]);
  });

  test('gives up its claim if it is cancelled before its work', async () => {
    const controller = new AbortController();
    await execute(define(charge, { callbacks: { beforeExecution: () => controller.abort() } }), {
      signal: controller.signal,
    });
    expect([charges.size, await isClaimed()]).toEqual([0, false]);
  });
});

test('a job is repeated after an exception or a shutdown, and not after a failure or a lost undo', async () => {
  captureErrors();
  const handle = (definition, signal = new AbortController().signal) =>
    jobFor(definition, signal)({ id: '1', data: {} });
  await expect(handle(task('A', down))).rejects.toThrow('down');
  await expect(handle(task('A'), AbortSignal.abort())).rejects.toThrow('Cancelled');
  expect([await handle(task('A', fails)), await handle(task('A', down, { rollback: down }))]).toEqual([
    'failed',
    'failed',
  ]);
});

test('a job is repeated once its undo has got through, and not while work may still land', async () => {
  captureErrors();
  const handle = (definition) => jobFor(definition, new AbortController().signal)({ id: '1', data: {} });
  const rollback = vi.fn().mockImplementationOnce(down);
  await expect(handle(task('A', down, { rollback, settings: { rollbackRetries: 1 } }))).rejects.toThrow('down');
  const Stuck = task('Stuck', () => new Promise(() => undefined), {
    middleware: [timeout(1)],
    settings: { abortGrace: 0 },
  });
  expect(await handle(task('Caller', () => Stuck.executeOrThrow()))).toBe('failed');
});
