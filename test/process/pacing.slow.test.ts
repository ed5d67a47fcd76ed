import { describe, expect, test, vi } from 'vitest';
import { timeout } from 'taskchart';
import { fails, task, throws, workflow } from '../support/helpers.js';

const MANY = 20_000;
const rows = () => Array.from({ length: MANY }, (_, index) => index);

function* endless() {
  for (;;) yield 0;
}

async function* endlessAsync() {
  yield* endless();
}

/** None does any I/O, so none would give the event loop a turn by itself. Each ends only after MANY steps, if ever. */
const busy = {
  'items of an array': (flow, work) => flow.each(rows, task('Row', work)),
  'items with async work': (flow, work) =>
    flow.each(
      rows,
      task('Row', async () => work()),
    ),
  'items, eight at a time': (flow, work) =>
    flow.each(
      rows,
      task('Row', async () => work()),
      { concurrency: 8 },
    ),
  'items, all at once': (flow, work) => flow.each(rows, task('Row', work), { concurrency: Infinity }),
  'items with an input function': (flow, work) => flow.each(rows, task('Row', work), { input: async () => ({}) }),
  'items of an endless generator': (flow, work) => flow.each(endless, task('Row', work)),
  'items of an endless generator, with no limit on how many run': (flow, work) =>
    flow.each(endless, task('Row', work), { concurrency: Infinity }),
  'items of an endless async generator': (flow, work) => flow.each(endlessAsync, task('Row', work)),
  'items that fail and are tolerated': (flow, work) =>
    flow.each(
      rows,
      task('Row', (run) => (work(), run.fail())),
      { failuresInto: 'no' },
    ),
  'items of a nested workflow': (flow, work) => flow.step(workflow('Inner').each(rows, task('Row', work))),
  'rounds of a loop': (flow, work) => flow.repeat(task('Poll', work), { until: () => false, max: MANY }),
  'retries with no delay': (flow, work) =>
    flow.step(task('Flaky', () => (work(), throws(new Error('Down'))()), { settings: { retries: MANY } })),
  'tasks that work calls': (flow, work) => {
    const Row = task('Row', work);
    return flow.step(
      task('Import', async () => {
        for (let done = 0; done < MANY; done++) await Row.executeOrThrow();
      }),
    );
  },
};

describe.each(Object.entries(busy))('%s', (_, add) => {
  test('time out', async () => {
    let done = 0;
    const result = await add(workflow('Flow', { middleware: [timeout(50)] }), () => void done++).execute();
    expect(result.source).toBe('timeout');
    expect(done).toBeLessThan(MANY);
  });

  test("let the process's other timers fire, such as one that aborts the signal", async () => {
    let done = 0;
    const result = await add(workflow(), () => void done++).execute({}, { signal: AbortSignal.timeout(20) });
    expect(result.source).toBe('cancelled');
    expect(done).toBeLessThan(MANY);
  });
});

test('a few slow steps time out too, and those that ran are undone', async () => {
  const stock = new Set();
  const work = (run) => {
    stock.add(run.id);
    for (const end = performance.now() + 30; performance.now() < end;);
  };
  const Slow = task('Slow', work, { rollback: (run) => void stock.delete(run.id) });
  const result = await workflow('Flow', { middleware: [timeout(50)] })
    .step(Array(8).fill(Slow))
    .execute();
  expect([result.source, stock.size]).toEqual(['timeout', 0]);
});

test('many undos let the event loop turn, and keep their order', async () => {
  const undone = [];
  let seenMidway;
  const rollback = (run) => {
    if (undone.push(run.context.item) === 1) setImmediate(() => (seenMidway = undone.length));
  };
  await workflow()
    .each(rows, task('Row', undefined, { rollback }))
    .step(task('Fail', fails))
    .execute();
  expect(seenMidway).toBeLessThan(MANY);
  expect(undone).toEqual(rows().reverse());
});

test('giving way keeps the order in which items start', async () => {
  const started = [];
  const Row = task('Row', async (run) => void started.push(run.context.item));
  await workflow().each(rows, Row, { concurrency: 100 }).executeOrThrow();
  expect(started).toEqual(rows());
});

test('under fake timers, a long run needs no time to pass', async () => {
  vi.useFakeTimers();
  const Flow = workflow().each(() => rows().slice(0, 2000), task('Row'));
  expect((await Flow.execute()).status).toBe('success');
});
