import { setTimeout as pause } from 'node:timers/promises';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { expect, test } from 'vitest';
import * as z from 'zod';
import { sleep, timeout } from 'taskchart';
import { fails, task, tick, workflow } from '../support/helpers.js';

setFlagsFromString('--expose-gc');
const gc = runInNewContext('gc');

const ITEMS = 300;

/** What V8 itself holds differs from one try to the next. What the library holds does not. */
const AGAIN = { retry: 2 };

/** Makes rows, and counts those that something still holds. */
function ledger() {
  const refs = [];
  return {
    row(id) {
      const row = { id };
      refs.push(new WeakRef(row));
      return row;
    },
    /** V8 holds a closure while another thread optimises it, so a count above `most` is taken again. */
    async held(most = 0) {
      for (let tries = 1; ; tries++) {
        // A WeakRef holds its target until the turn ends.
        await tick();
        gc();
        const count = refs.filter((ref) => ref.deref()).length;
        if (count <= most || tries === 10) return count;
        await pause(50);
      }
    },
  };
}

const sources = {
  generator: (row) =>
    function* () {
      for (let id = 0; id < ITEMS; id++) yield row(id);
    },
  stream: (row) =>
    async function* () {
      for (let id = 0; id < ITEMS; id++) yield (await tick(), row(id));
    },
  array: (row) => () => Array.from({ length: ITEMS }, (_, id) => row(id)),
};

/** How many rows are held as the last item runs, and once the workflow has ended, with its result in hand. */
async function heldBy({ source = 'generator', define, options, around = {} }) {
  const { row, held } = ledger();
  let during;
  const work = async (run) => {
    const { id } = run.context.item;
    if (id === ITEMS - 1) during = await held(options?.concurrency ?? 1);
    return { id };
  };
  const Flow = workflow('Flow', around).each(sources[source](row), define(work, row), {
    keepResults: false,
    ...options,
  });
  const result = await Flow.execute();
  const after = await held();
  expect(result.status).toBe('success');
  return { during, after };
}

const plain = (work) => task('Row', work);

test.each([
  ['a generator', { define: plain }],
  ['a stream', { source: 'stream', define: plain }],
  ['an array that only the workflow has', { source: 'array', define: plain }],
  ['a stream, eight at a time', { source: 'stream', define: plain, options: { concurrency: 8 } }],
  ['an input function', { define: plain, options: { input: async (_run, item) => ({ item }) } }],
  [
    'outputs that are collected',
    { define: (work) => task('Row', work, { returns: ['id'] }), options: { into: 'ids', failuresInto: 'no' } },
  ],
  [
    'a task with input, middleware and callbacks',
    {
      define: (work) =>
        task('Row', work, {
          input: z.object({ item: z.any() }),
          middleware: [timeout(60_000), timeout(60_000, { per: 'attempt' })],
          callbacks: { onSuccess: (run) => run.signal },
        }),
    },
  ],
  [
    'callbacks around each step',
    { define: plain, around: { callbacks: { aroundEach: (_run, next) => next(), afterEach: tick } } },
  ],
  ['a nested workflow that sleeps', { define: (work) => workflow('Row').parallel([sleep(0), plain(work)]) }],
  [
    'a task that calls another',
    { define: (work) => task('Row', async (run) => void (await plain(work).execute(run.context))) },
  ],
  ['items that are skipped', { define: (work) => task('Row', async (run) => (await work(run), run.skip())) }],
])('with keepResults: false, only the items in flight are held: %s', AGAIN, async (_, setUp) => {
  const { during, after } = await heldBy(setUp);
  expect(during).toBeLessThanOrEqual((setUp.options?.concurrency ?? 1) + 1);
  expect(after).toBe(0);
});

test('by default each item is held, since its result in the chain shows it', async () => {
  expect(await heldBy({ define: plain, options: { keepResults: undefined } })).toEqual({ during: ITEMS, after: ITEMS });
});

test('by default, what only the run could read is not held', async () => {
  const { row, held } = ledger();
  const Row = task('Row', (run) => void (run.locals.parsed = row()));
  const Count = task('Count', async () => ({ held: await held() }));
  const result = await workflow()
    .each(() => Array(ITEMS).keys(), Row)
    .step(Count)
    .execute();
  expect(result.context.held).toBe(0);
});

test('items that may have to be undone are held, and so are those that failed', async () => {
  const undoable = (work) => task('Row', work, { rollback() {} });
  const failing = (work) => task('Row', async (run) => (await work(run), run.context.item.id % 100 || fails(run)));
  expect((await heldBy({ define: undoable })).during).toBe(ITEMS);
  expect((await heldBy({ define: failing, options: { failuresInto: 'no' } })).after).toBe(3);
});
