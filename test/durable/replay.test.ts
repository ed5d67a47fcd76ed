import { AsyncLocalStorage } from 'node:async_hooks';
import { describe, expect, test, vi } from 'vitest';
import * as z from 'zod';
import { configure, timeout } from 'taskchart';
import {
  captureErrors,
  fails,
  memoryLogger,
  stopTheClock,
  task,
  throws,
  tick,
  tracker,
  untilAborted,
  workflow,
} from '../support/helpers.js';
import { crashing, storedRun } from '../support/memory-engine.js';

test('only what was in flight repeats, with the same id, and conditions keep their first answer', async () => {
  const { log, step, note } = tracker();
  const ids = [];
  const crash = crashing(() => run);
  const answers = [true, false];
  const run = storedRun(
    workflow('Flow', { callbacks: { beforeExecution: note('before'), onSuccess: note('done') } })
      .step(step('A', undefined, { callbacks: { onSuccess: note('A done') } }), { if: () => answers.shift() })
      .step(step('B', (own) => (ids.push(own.id), crash()))),
  );
  expect((await run.finish()).status).toBe('success');
  expect(log).toEqual(['before', 'A', 'A done', 'B', 'B', 'done']);
  expect(ids[1]).toBe(ids[0]);
});

test("an undo after a crash has its step's input, output and locals, and earlier undos stay done", async () => {
  const { log, step } = tracker();
  const value = {
    at: new Date(5),
    big: 1n,
    map: new Map([[1, new Set([NaN, -0])]]),
    bytes: Buffer.from('\0'),
    none: undefined,
    $: 'date',
  };
  const seen = [];
  const A = step('A', (own) => ((own.locals.kept = value), { made: value }), {
    input: z.object({ given: z.unknown(), key: z.number().default(Math.random) }),
    returns: ['made'],
    callbacks: { onSuccess: (own) => seen.push(own.input) },
    rollback: crashing(
      () => run,
      (own) => seen.push(own.input, own.result.output, own.locals),
    ),
  });
  const run = storedRun(workflow().step([A, step('B', () => ({ made: 'later' })), task('C', fails)]), { given: value });
  expect((await run.finish()).rolledBack).toBe(true);
  expect(log).toEqual(['A', 'B', 'undo B', 'undo A', 'undo A']);
  expect(seen.slice(1)).toStrictEqual([{ given: value, key: seen[0].key }, { made: value }, { kept: value }]);
});

test('changes made in place and deletions survive', async () => {
  const Change = task('Change', ({ context }) => void (context.cart.lines.push(2), delete context.draft));
  const run = storedRun(
    workflow()
      .step(Change)
      .step(
        task(
          'B',
          crashing(() => run),
        ),
      ),
    { cart: { lines: [1] }, draft: true },
  );
  expect((await run.finish()).context).toEqual({ cart: { lines: [1, 2] } });
});

test('a step that was in flight when a cancel was stored is repeated and undone', async () => {
  const { log, step } = tracker();
  const work = (own) =>
    log.length > 1 ? untilAborted(own) : (run.cancel(), untilAborted(own).catch(crashing(() => run)));
  const run = storedRun(workflow().step(step('Charge', work)).step(step('Ship')));
  expect(await run.finish()).toMatchObject({ source: 'cancelled', rolledBack: true });
  expect(log).toEqual(['Charge', 'Charge', 'undo Charge']);
});

test('a run that is cancelled before it begins does no work', async () => {
  const { log, step } = tracker();
  const run = storedRun(workflow().step(step('A')));
  run.cancel();
  expect((await run.finish()).source).toBe('cancelled');
  expect(log).toEqual([]);
});

test("a workflow's timeout and an abandoned callback are remembered", async () => {
  captureErrors();
  const { log, step } = tracker();
  stopTheClock();
  const hangs = () => (log.push('hang'), new Promise(() => undefined));
  const options = { middleware: timeout(200), settings: { abortGrace: 5 }, callbacks: { afterExecution: hangs } };
  const run = storedRun(workflow('Flow', options).step(step('A', undefined, { rollback: crashing(() => run) })));
  const ended = run.finish();
  while (!log.includes('hang')) await tick();
  while (!log.includes('undo A')) await vi.advanceTimersByTimeAsync(100);
  expect(await ended).toMatchObject({ source: 'timeout', abandoned: true, cause: { name: 'TimeoutError' } });
  expect(log).toEqual(['A', 'hang', 'undo A', 'undo A']);
});

describe("a workflow's middleware that a crash interrupts", () => {
  test('is entered again, and gives the later steps its async context', async () => {
    const store = new AsyncLocalStorage();
    let entries = 0;
    const middleware = (_run, next) => store.run(++entries, next);
    const run = storedRun(
      workflow('Flow', { middleware }).step(
        task(
          'A',
          crashing(
            () => run,
            () => ({ saw: store.getStore() }),
          ),
        ),
      ),
    );
    expect((await run.finish()).context).toEqual({ saw: 2 });
  });

  test.each([(own) => own.skip(), throws(new Error('locked')), () => undefined])(
    'undoes the run if it then declines',
    async (decline) => {
      const { log, step } = tracker();
      const middleware = (own, next) => (log.length === 0 ? next() : decline(own));
      const run = storedRun(
        workflow('Flow', { middleware }).step([
          step('A'),
          step(
            'B',
            crashing(() => run),
          ),
          step('C'),
        ]),
      );
      expect((await run.finish()).reason).toBe('middleware of Flow did not call next() again after a crash');
      expect(log).toEqual(['A', 'B', 'B', 'undo B', 'undo A']);
      expect((await run.attempt()).source).toBe('middleware');
    },
  );
});

describe('tasks that a step executes', () => {
  test('stay in the chain, with the origin and cause of their failure', async () => {
    const Inner = task('Inner', throws(Object.assign(new RangeError('down'), { code: 7 })));
    const options = { callbacks: { onFailed: crashing(() => run) } };
    const run = storedRun(workflow('Flow', options).step(task('Outer', () => Inner.executeOrThrow())));
    const result = await run.finish();
    expect(result.chain.results.map((each) => each.task.name)).toEqual(['Flow', 'Outer', 'Inner']);
    expect(result.causedFailure).toBe(result.chain.results[2]);
    expect(result.cause).toMatchObject({ name: 'RangeError', message: 'down', code: 7 });
  });

  test('have their onRootSuccess called after a crash if they are listed, and reported as lost if not', async () => {
    captureErrors();
    const sent = vi.fn();
    const Mail = task('Mail', undefined, {
      input: z.object({ to: z.string() }),
      callbacks: { onRootSuccess: (own) => sent(own.input) },
    });
    for (const listed of [[Mail], []]) {
      const run = storedRun(
        workflow().step([
          task('A', () => Mail.execute({ to: 'ada' })),
          task(
            'B',
            crashing(() => run),
          ),
        ]),
        {},
        listed,
      );
      const { hookErrors } = await run.finish();
      expect(hookErrors.map(({ error }) => error.message)).toEqual(
        listed.length ? [] : [expect.stringMatching(/^Mail ran before a crash/)],
      );
      await run.attempt();
      expect(sent.mock.calls).toEqual([[{ to: 'ada' }]]);
    }
  });
});

describe('a value that cannot be stored', () => {
  class Money {}
  const cycle = {};
  cycle.self = cycle;

  test.each([
    [() => ({ price: { total: new Money() } }), 'context.price.total cannot be stored: it is an instance of Money'],
    [() => ({ list: [() => 1] }), 'context.list.0 cannot be stored: it is a function'],
    [() => ({ cycle }), 'context.cycle.self cannot be stored: it is a cycle'],
    [(own) => void (own.locals.error = new Error('x')), 'locals.error cannot be stored: it is an instance of Error'],
  ])('fails its step, which is undone', async (work, message) => {
    const { log, step } = tracker();
    const result = await storedRun(workflow().step([step('A'), step('B', work), step('C')])).finish();
    expect([result.reason, result.causedFailure.task.name]).toEqual([`[TypeError] ${message}`, 'B']);
    expect(log).toEqual(['A', 'B', 'undo B', 'undo A']);
  });

  test("fails the workflow if it is an item or a step's input", async () => {
    const reasonOf = async (flow) => (await storedRun(flow).finish()).reason;
    expect(await reasonOf(workflow().each(() => [1, new Money()], task('A')))).toMatch('items.1 cannot be stored');
    expect(await reasonOf(workflow().step(task('A'), { input: () => ({ m: new Money() }) }))).toMatch(
      'input.m cannot be stored',
    );
  });
});

test('a replay logs nothing twice, and tells the exception handler nothing twice', async () => {
  const [logger, exceptionHandler] = [memoryLogger(), vi.fn()];
  configure({ settings: { logger, exceptionHandler } });
  const callbacks = { afterExecution: throws(new Error('x')), onFailed: crashing(() => run) };
  const run = storedRun(workflow('Flow', { callbacks }).step(task('A')));
  await run.finish();
  expect(logger.entries.filter(({ event }) => event === 'run').map((entry) => entry.task)).toEqual(['A', 'Flow']);
  expect(exceptionHandler).toHaveBeenCalledOnce();
});

test.each([0, 1])('a workflow that has changed shape is not replayed, with %i steps stored', async (stored) => {
  const { log, step } = tracker();
  const steps = [
    step('A'),
    step(
      'B',
      crashing(() => run),
    ),
  ].slice(1 - stored);
  const run = storedRun(workflow().step(steps));
  await run.attempt();
  log.length = 0;
  await expect(run.attempt(workflow().step([step('New'), ...steps]))).rejects.toThrow('Flow has changed shape');
  expect(log).toEqual([]);
  expect((await run.attempt()).status).toBe('success');
});

test("a stored result keeps its tasks' filters for a reader without the definitions", async () => {
  const Inner = task('Inner', undefined, { settings: { filter: ['iban'] } });
  const result = await storedRun(
    task('A', () => Inner.execute()),
    { bank: { iban: 'DE1' } },
  ).finish();
  expect([result.context.bank.iban, result.toJSON().context.bank.iban]).toEqual(['DE1', '[FILTERED]']);
});
