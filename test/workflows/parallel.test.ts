import { AsyncLocalStorage } from 'node:async_hooks';
import { describe, expect, test } from 'vitest';
import * as z from 'zod';
import { fails, sleep, task, tick, tracker, untilAborted, workflow } from '../support/helpers.js';

describe('parallel', () => {
  test('merges only what each branch changed', async () => {
    const inner = workflow('Inner').step([task('B', () => ({ b: 2 })), task('C', () => ({ c: 3 }))]);
    const Idle = task('Idle', () => sleep(5));
    const result = await workflow()
      .parallel([task('A', () => ({ a: 1, kept: 'new' })), inner, Idle])
      .step(task('Next', (run) => ({ seen: { ...run.context } })))
      .execute({ kept: 'old' });
    expect(result.context.seen).toEqual({ a: 1, b: 2, c: 3, kept: 'new' });
  });

  const writers = [
    task('Slow', () => sleep(10).then(() => ({ user: { name: 'Ada', age: 1 } }))),
    task('Quick', () => ({ user: { name: 'old', age: 2 } })),
  ];
  test.each([
    ['last', { name: 'old', age: 2 }],
    ['deep', { name: 'Ada', age: 2 }],
    ['none', { name: 'old', age: 1 }],
    [(context, changes) => ({ user: { age: context.user.age + changes.user.age } }), { age: 4 }],
  ])('merges in declaration order: %s', async (merge, user) => {
    const input = { user: { name: 'old', age: 1 } };
    expect((await workflow().parallel(writers, { merge }).execute(input)).context.user).toEqual(user);
    expect(input.user).toEqual({ name: 'old', age: 1 });
  });

  test('keeps to its concurrency, and starts nothing new after a breakpoint', async () => {
    const { log, step } = tracker();
    await workflow()
      .parallel([step('A', () => tick().then(tick)), step('B', (run) => tick().then(() => run.fail())), step('C')], {
        concurrency: 2,
      })
      .execute();
    expect(log).toEqual(['A', 'B', 'undo B', 'undo A']);
  });

  test('cancelOnFailure aborts the siblings, and blames the one that failed', async () => {
    const { log, step } = tracker();
    const result = await workflow()
      .parallel([step('Waits', untilAborted), step('Done'), task('Bad', (run) => tick().then(() => fails(run)))], {
        cancelOnFailure: true,
      })
      .execute();
    expect(log).toEqual(['Waits', 'Done', 'undo Waits', 'undo Done']);
    expect(result.causedFailure.task.name).toBe('Bad');
    expect(result.chain.results[1].source).toBe('cancelled');
  });
});

describe('each', () => {
  const Double = task('Double', ({ input }) => sleep(10 - input.n * 3).then(() => ({ twice: input.n * 2 })), {
    input: z.object({ n: z.int() }),
    returns: ['twice'],
  });

  test.each([
    ['an array', () => [1, 2, 3]],
    ['a promise of a set', async () => new Set([1, 2, 3])],
    [
      'an async generator',
      async function* () {
        yield* [1, 2, 3];
      },
    ],
  ])('collects outputs in item order from %s', async (_, items) => {
    const result = await workflow().each(items, Double, { as: 'n', into: 'all', concurrency: 3 }).execute();
    expect(result.context).toEqual({ all: [{ twice: 2 }, { twice: 4 }, { twice: 6 }] });
  });

  test('gives an empty list for no items', async () => {
    const flow = workflow().each(() => [], Double, { into: 'all' });
    expect((await flow.execute()).context).toEqual({ all: [] });
  });

  test('reads an endless source only as far as it must, and closes it', async () => {
    const { log, step } = tracker();
    async function* endless() {
      try {
        for (let n = 1; ; n++) yield n;
      } finally {
        log.push('closed');
      }
    }
    await workflow()
      .each(
        endless,
        step('S', (run) => run.context.item === 2 && run.fail()),
      )
      .execute();
    expect(log).toEqual(['S', 'S', 'undo S', 'closed', 'undo S']);
  });

  test('a source that throws halfway undoes the items so far', async () => {
    const { log, step } = tracker();
    function* broken() {
      yield 1;
      throw new Error('cursor lost');
    }
    const result = await workflow().each(broken, step('S')).execute();
    expect([result.reason, log]).toEqual(['[Error] cursor lost', ['S', 'undo S']]);
  });

  test('says so when the items cannot be iterated', async () => {
    const flow = workflow().each(() => undefined, Double);
    expect((await flow.execute()).reason).toBe('[TypeError] The items for Double must be iterable, not undefined.');
  });
});

test("a store opened by middleware reaches that run's steps and no other's, with 1,000 at once", async () => {
  const storage = new AsyncLocalStorage();
  const seen = [];
  const look = (run) => void seen.push([run.context.owner, storage.getStore()]);
  const Look = task('Look', async (run) => (look(run), await sleep(run.context.owner % 5), look(run)));
  const flow = workflow('Flow', { middleware: (run, next) => storage.run(run.context.owner, next) })
    .step(Look, { if: (run) => (look(run), true) })
    .parallel([Look, Look, workflow('Inner').step(Look)], { concurrency: 1 })
    .each(() => [1, 2, 3], Look, { concurrency: 2 });
  await Promise.all(Array.from({ length: 1000 }, (_, owner) => flow.execute({ owner })));
  expect(seen).toHaveLength(15_000);
  expect(seen.filter(([owner, store]) => owner !== store)).toEqual([]);
});
