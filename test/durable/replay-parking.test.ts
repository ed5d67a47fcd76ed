/** Runs that only wait. Each `attempt` is a new worker, and `travel` moves the clock between two. */
import { describe, expect, test, vi } from 'vitest';
import * as z from 'zod';
import { configure, defineBase, defineWait, service, sleep, timeout } from 'taskchart';
import {
  captureErrors,
  eventually,
  fails,
  gate,
  memoryLogger,
  stopTheClock,
  task,
  throws,
  tick,
  tracker,
  workflow,
} from '../support/helpers.js';
import { crashing, storedRun, travel } from '../support/memory-engine.js';

const HOUR = 3_600_000;
const approval = (options = {}) =>
  defineWait({ name: 'Approval', returns: z.object({ approved: z.boolean() }), ...options });
const down = throws(new Error('503'));

describe('a long retry delay', () => {
  test('parks the run, and keeps its deadline and count from worker to worker', async () => {
    const attempts = [];
    const work = (own) => (attempts.push(own.attempt), down());
    const run = storedRun(workflow().step(task('Charge', work, { settings: { retries: 2, retryDelay: HOUR } })));
    await run.attempt();
    const { until, waiting } = run.parked;
    expect(Math.round((until - Date.now()) / 60_000)).toBe(60);
    expect(waiting).toEqual([{ name: 'Charge', until }]);
    travel(HOUR / 2);
    await run.attempt();
    expect([run.parked.until, attempts]).toEqual([until, [1]]);
    travel(HOUR / 2 + 1);
    await run.attempt();
    travel(HOUR + 1);
    const result = await run.attempt();
    expect([result.reason, result.causedFailure.retries, attempts]).toEqual(['[Error] 503', 2, [1, 2, 3]]);
  });

  test('keeps the input, locals and context, and enters only the layers again', async () => {
    const { log, note } = tracker();
    const seen = [];
    const work = (own) => {
      seen.push({ ...own.input, ...own.locals, tries: [...own.context.tries] });
      own.locals.cursor = own.attempt;
      own.context.tries.push(own.attempt);
      if (own.attempt === 1) down();
    };
    const Charge = task('Charge', work, {
      input: z.object({ key: z.number().default(Math.random) }),
      middleware: (_own, next) => (log.push('middleware'), next()),
      callbacks: { beforeValidation: note('before'), beforeExecution: note('ready'), afterExecution: note('after') },
      settings: { retries: 1, retryDelay: HOUR },
    });
    const run = storedRun(Charge, { tries: [] });
    await run.attempt();
    travel(HOUR + 1);
    expect((await run.attempt()).context.tries).toEqual([1, 2]);
    expect(seen[1]).toEqual({ key: seen[0].key, cursor: 1, tries: [1] });
    expect(log).toEqual(['middleware', 'before', 'ready', 'middleware', 'after']);
  });

  test('ends at a cancel, and what the last attempt left is undone with no further one', async () => {
    const { log, step } = tracker();
    const work = (own) => ((own.context.holdId = 'h1'), down());
    const rollback = (own) => log.push(own.result.output);
    const options = { returns: ['holdId'], rollback, settings: { retries: 5, retryDelay: HOUR } };
    const run = storedRun(workflow().step([step('A'), step('Hold', work, options)]));
    await run.attempt();
    run.cancel();
    expect(await run.attempt()).toMatchObject({ source: 'cancelled', rolledBack: true });
    expect(log).toEqual(['A', 'Hold', 'undo Hold', { holdId: 'h1' }, 'undo A']);
  });

  test("does not outlast the task's own timeout", async () => {
    const { log, step } = tracker();
    const options = { middleware: timeout(HOUR * 1.5), settings: { retries: 5, retryDelay: HOUR } };
    const run = storedRun(step('Charge', down, options));
    await run.attempt();
    travel(HOUR + 1);
    await run.attempt();
    expect(Math.round((run.parked.until - Date.now()) / 60_000)).toBe(30);
    travel(HOUR / 2);
    expect((await run.attempt()).source).toBe('timeout');
    expect(log).toEqual(['Charge', 'Charge', 'undo Charge']);
  });

  test('repeats the attempt that a crash cut off, even after a cancel', async () => {
    const { log, step } = tracker();
    const crash = crashing(
      () => run,
      () => ({ chargeId: 'c1' }),
    );
    const options = { returns: ['chargeId'], rollback: (own) => log.push(own.result.output.chargeId) };
    const work = (own) => (own.attempt === 1 ? down() : crash());
    const run = storedRun(step('Charge', work, { ...options, settings: { retries: 1, retryDelay: HOUR } }));
    await run.attempt();
    travel(HOUR + 1);
    await run.attempt();
    run.cancel();
    expect((await run.attempt()).retries).toBe(1);
    expect(log).toEqual(['Charge', 'Charge', 'Charge', 'undo Charge', 'c1']);
  });

  test('keeps its worker if the task holds something that cannot be stored, and says so', async () => {
    const logger = memoryLogger();
    configure({ settings: { logger } });
    const middleware = async (own, next) => {
      own.locals.socket = new URL('x:');
      await next();
      delete own.locals.socket;
    };
    const run = storedRun(task('Charge', down, { middleware, settings: { retries: 1, retryDelay: HOUR } }));
    const ended = run.attempt();
    await eventually(() => expect(run.waiting).toHaveLength(1));
    run.cancel();
    expect((await ended).source).toBe('cancelled');
    expect(logger.entries.map(({ message }) => message)).toContain(
      'Charge keeps its worker while it waits: locals.socket cannot be stored: it is an instance of URL',
    );
  });

  test('of an undo parks the run too, and earlier steps wait their turn', async () => {
    captureErrors();
    const { log, step } = tracker();
    const settings = { rollbackRetries: 2, rollbackRetryDelay: (attempt) => attempt * HOUR };
    const run = storedRun(
      workflow().step([step('A'), step('B', undefined, { rollback: down, settings }), task('C', fails)]),
    );
    await run.attempt();
    const { until } = run.parked;
    await run.attempt();
    expect([run.parked.waiting, log]).toEqual([[{ name: 'B', until }], ['A', 'B', 'undo B']]);
    travel(HOUR + 1);
    await run.attempt();
    expect(Math.round((run.parked.until - Date.now()) / HOUR)).toBe(2);
    travel(2 * HOUR + 1);
    const result = await run.attempt();
    expect(result.outstanding.map((each) => each.task.name)).toEqual(['B']);
    expect(log).toEqual(['A', 'B', 'undo B', 'undo B', 'undo B', 'undo A']);
  });
});

test('a short retry delay is sat out on the worker, and its count survives a crash', async () => {
  stopTheClock();
  const attempts = [];
  const crash = crashing(() => run);
  const work = (own) => (attempts.push(own.attempt), own.attempt < 3 ? down() : crash());
  const run = storedRun(task('Charge', work, { settings: { retries: 2, retryDelay: 20 } }));
  const first = run.attempt();
  for (const delays of [1, 2]) {
    while (run.batches.filter((batch) => batch.includes('"paused"')).length < delays) await tick();
    vi.advanceTimersByTime(20);
  }
  await first;
  vi.useRealTimers();
  expect(run.parked).toBeUndefined();
  expect((await run.attempt()).retries).toBe(2);
  expect(attempts).toEqual([1, 2, 3, 3]);
});

describe('a wait', () => {
  test('parks the run until its answer comes, and asks for it only once', async () => {
    const { log, step, note } = tracker();
    const Approval = approval({ callbacks: { beforeExecution: note('ask') }, key: () => `key ${log.length}` });
    const run = storedRun(workflow().step([step('A'), Approval, step('B')]));
    await run.attempt();
    await run.attempt();
    expect(run.parked).toEqual({ waiting: [{ name: 'Approval', key: 'key 2' }] });
    expect(await run.answer(Approval, { approved: true }, { key: 'key 2' })).toBe('accepted');
    expect((await run.attempt()).context).toEqual({ approved: true });
    expect(log).toEqual(['A', 'ask', 'B']);
  });

  test('takes an answer that came before it, without parking', async () => {
    const Approval = approval();
    const run = storedRun(workflow().step([task('A'), Approval]));
    await run.answer(Approval, { approved: false });
    expect((await run.attempt()).context).toEqual({ approved: false });
  });

  test('keeps its answer through a crash', async () => {
    const Approval = approval({ callbacks: { afterExecution: crashing(() => run) } });
    const run = storedRun(workflow().step(Approval));
    await run.attempt();
    await run.answer(Approval, { approved: true });
    await run.answer(Approval, { approved: false });
    expect((await run.finish()).context).toEqual({ approved: true });
  });

  test('times out at its first deadline, and the run is undone', async () => {
    const { log, step } = tracker();
    const Approval = approval({ timeout: 72 * HOUR });
    const run = storedRun(workflow().step([step('A'), Approval]));
    await run.attempt();
    travel(71 * HOUR);
    await run.attempt();
    travel(HOUR + 1);
    expect(await run.attempt()).toMatchObject({ source: 'timeout', rolledBack: true });
    expect(log).toEqual(['A', 'undo A']);
  });

  test('in a loop takes one answer a round', async () => {
    const Approval = approval();
    const run = storedRun(workflow().repeat(Approval, { until: ({ context }) => context.approved, max: 5 }));
    for (const approved of [false, false, true]) {
      expect(await run.attempt()).toBeUndefined();
      await run.answer(Approval, { approved });
    }
    expect((await run.attempt()).chain.results.slice(1).map(({ output }) => output.approved)).toEqual([
      false,
      false,
      true,
    ]);
  });

  test('for each item gets its own answer, and a wake asks only for those that have one', async () => {
    const Approval = approval({ input: z.object({ item: z.string() }), key: (own) => own.input.item });
    const run = storedRun(workflow().each(() => ['a', 'b', 'c'], Approval, { concurrency: 3, into: 'all' }));
    await run.attempt();
    for (const key of ['c', 'a']) {
      await run.answer(Approval, { approved: key === 'a' }, { key });
      await run.attempt();
    }
    expect([run.parked.waiting, run.claims]).toEqual([[{ name: 'Approval', key: 'b' }], 5]);
    await run.answer(Approval, { approved: true }, { key: 'b' });
    expect((await run.attempt()).context.all).toEqual([{ approved: true }, { approved: true }, { approved: false }]);
  });

  test('beside a step at work does not park the run, and hears its answer at once', async () => {
    const { open, opened } = gate();
    const Approval = approval({ callbacks: { onSuccess: open } });
    const run = storedRun(workflow().parallel([Approval, task('Slow', () => opened.then(() => undefined))]));
    const ended = run.attempt();
    await eventually(() => expect(run.waiting).toHaveLength(1));
    await run.answer(Approval, { approved: true });
    expect((await ended).status).toBe('success');
  });

  test('is cancelled when a sibling fails on a later worker', async () => {
    const { log, step } = tracker();
    const Later = workflow('Later').step([sleep(HOUR), task('Fail', fails)]);
    const run = storedRun(workflow().step(step('A')).parallel([approval(), Later]));
    await run.attempt();
    travel(HOUR + 1);
    expect(await run.attempt()).toMatchObject({ reason: 'No', rolledBack: true });
    expect(log).toEqual(['A', 'undo A']);
  });

  test('that work executes stays on the worker, and gets its answer', async () => {
    const Approval = approval();
    const run = storedRun(task('Outer', async () => (await Approval.executeOrThrow()).output));
    const ended = run.attempt();
    await eventually(() => expect(run.waiting).toHaveLength(1));
    await run.answer(Approval, { approved: true });
    expect((await ended).context).toEqual({ approved: true });
  });
});

describe('a sleep', () => {
  test('of any length ends at its first deadline', async () => {
    const run = storedRun(workflow().step(sleep(1000 * HOUR)));
    await run.attempt();
    const { until } = run.parked;
    travel(999 * HOUR);
    await run.attempt();
    expect(run.parked.until).toBe(until);
    travel(HOUR + 1);
    const { status, duration } = await run.attempt();
    expect([status, Math.round(duration / HOUR)]).toEqual(['success', 1000]);
  });

  test('ends at a cancel', async () => {
    const { log, step } = tracker();
    const run = storedRun(workflow().step([step('A'), sleep(HOUR), step('B')]));
    await run.attempt();
    run.cancel();
    expect((await run.attempt()).source).toBe('cancelled');
    expect(log).toEqual(['A', 'undo A']);
  });

  test('that is short is sat out, unless the worker is stopping', async () => {
    expect((await storedRun(workflow().step(sleep(10))).attempt()).status).toBe('success');
    stopTheClock();
    const run = storedRun(workflow().step([task('A', () => run.drive.drain()), sleep(400)]));
    await run.attempt();
    expect(run.parked.waiting).toHaveLength(1);
  });
});

test("a loop's delay parks the run, and its verdicts and a branch's arm are not asked for again", async () => {
  const { log, step } = tracker();
  const until = () => log.push('until') > 4;
  const Poll = workflow('Poll').repeat(step('Check'), { until, max: 5, delay: HOUR });
  const run = storedRun(workflow().branch(() => log.push('choose') === 1, { true: Poll, false: step('Other') }));
  await run.attempt();
  await run.attempt();
  expect(run.parked.waiting).toEqual([{ name: 'Poll', until: run.parked.until }]);
  travel(HOUR + 1);
  expect((await run.attempt()).status).toBe('success');
  expect(log).toEqual(['choose', 'Check', 'until', 'Check', 'until']);
});

test("a workflow's timeout keeps its first deadline, and wakes the run", async () => {
  const { log, step } = tracker();
  const flow = workflow('Flow', { middleware: [timeout(2.5 * HOUR), (_own, next) => tick().then(next)] });
  const run = storedRun(flow.repeat(step('Check'), { until: () => false, max: 9, delay: HOUR }));
  const began = Date.now();
  let result;
  while (!(result = await run.attempt())) travel(run.parked.until - Date.now());
  expect([result.source, Math.round((Date.now() - began) / 60_000)]).toEqual(['timeout', 150]);
  expect(log).toEqual([...Array(3).fill('Check'), ...Array(3).fill('undo Check')]);
});

test("after a wait, steps and undos have the new worker's services, and a declared failure survives", async () => {
  const app = defineBase({ services: { bank: service() } });
  const Charge = app.defineTask({
    name: 'Charge',
    work: () => undefined,
    rollback: (own) => own.services.bank.push('refund'),
  });
  const Ship = app.defineTask({
    name: 'Ship',
    failures: { closed: z.object({ until: z.date() }) },
    work: (own) => (own.services.bank.push('ship'), own.failWith('closed', { until: new Date(5) })),
    callbacks: { onFailed: crashing(() => run) },
  });
  const options = { services: { bank: ['first worker'] } };
  const run = storedRun(workflow().step([Charge, sleep(HOUR), Ship]), {}, [], options);
  await run.attempt();
  travel(HOUR + 1);
  options.services = { bank: [] };
  expect((await run.finish()).failure).toEqual({ code: 'closed', data: { until: new Date(5) } });
  expect(options.services.bank).toEqual(['ship', 'refund']);
  expect(run.batches.join() + run.end).not.toContain('first worker');
});
