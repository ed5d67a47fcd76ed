/** What values cost to store, and that they come back as they were. */
import { describe, expect, test } from 'vitest';
import * as z from 'zod';
import { sleep } from 'taskchart';
import { fails, task, tracker, workflow } from '../support/helpers.js';
import { crashing, storedRun, travel } from '../support/memory-engine.js';

const rowsOf = (count) => Array.from({ length: count }, (_, id) => ({ id, sku: `sku ${id}`, cents: id }));

async function bytesOf(definition, input) {
  const run = storedRun(definition, input);
  expect((await run.finish()).status).toBe('success');
  return run.batches.join('').length + run.end.length;
}

describe('the bytes stored', () => {
  test.each([
    [
      'items',
      () =>
        workflow().each(
          ({ context }) => context.rows,
          task('Row', ({ context }) => void (context.item.done = true)),
        ),
    ],
    [
      'rounds that push',
      (max) =>
        workflow().repeat(
          task('Push', ({ context }) => void context.rows.push({})),
          { max, until: ({ context }) => context.rows.length === 2 * max },
        ),
    ],
    [
      'rounds that copy',
      (max) =>
        workflow().repeat(
          task('Copy', ({ context }) => ({ rows: [...context.rows, {}] }), { returns: ['rows'] }),
          { max, until: ({ context }) => context.rows.length === 2 * max },
        ),
    ],
  ])('grow in step with the number of %s', async (_name, make) => {
    const [few, many] = [
      await bytesOf(make(40), { rows: rowsOf(40) }),
      await bytesOf(make(400), { rows: rowsOf(400) }),
    ];
    expect(many / few).toBeLessThan(12);
  });

  test.each([
    ['a text', 'x'.repeat(200_000), z.string()],
    ['a list that is passed on', rowsOf(2_000), z.any()],
    ['a list that each parses anew', rowsOf(2_000), z.array(z.looseObject({}))],
  ])('hold %s about once, however many items declare it as input', async (_name, big, schema) => {
    const flowOf = (count) =>
      workflow().each(() => Array(count).fill(0), task('Row', undefined, { input: z.object({ big: schema }) }));
    expect((await bytesOf(flowOf(11), { big })) - (await bytesOf(flowOf(1), { big }))).toBeLessThan(20_000);
  });
});

test('an item does not walk through the rows of the others', async () => {
  let walks = 0;
  const count = 400;
  const rows = rowsOf(count);
  const Load = task('Load', () => ({
    rows: [...rows, Object.defineProperty({}, 'id', { enumerable: true, get: () => void (walks += 1) })],
  }));
  const Row = task('Row', ({ context }) => ({ cents: context.row.cents }), { input: z.object({ row: z.any() }) });
  const options = { concurrency: 8, input: (_own, row) => ({ row }) };
  await storedRun(
    workflow()
      .step(Load)
      .each(({ context }) => context.rows.slice(0, count), Row, options),
  ).finish();
  expect(walks).toBeLessThan(count / 4);
});

describe('a change deep inside a large value survives', () => {
  const change = (rows) => void (rows[300].cents = -1);
  const afterCrash = async (make) => {
    const run = storedRun(
      make(workflow().step(task('Look'))).step(
        task(
          'Crash',
          crashing(() => run),
        ),
      ),
      { rows: rowsOf(400) },
    );
    return (await run.finish()).context.rows[300].cents;
  };

  test('made by a step', async () => {
    expect(await afterCrash((flow) => flow.step(task('Change', ({ context }) => change(context.rows))))).toBe(-1);
  });

  test('made by an item through its input', async () => {
    const Change = task('Change', ({ input }) => change(input.rows), { input: z.object({ rows: z.any() }) });
    expect(await afterCrash((flow) => flow.each(() => [1], Change))).toBe(-1);
  });

  test('made by a step that then replaces it in its own copy of the context', async () => {
    const Change = task('Change', ({ context }) => (change(context.rows), { rows: [] }));
    expect(await afterCrash((flow) => flow.each(() => [1], Change))).toBe(-1);
  });

  test('made by middleware that took it before next()', async () => {
    const middleware = async ({ context: { rows } }, next) => (await next(), change(rows));
    expect(await afterCrash((flow) => flow.step(workflow('Inner', { middleware }).step(task('A'))))).toBe(-1);
  });

  test('a park, if it was made through a reference kept outside', async () => {
    let kept;
    const steps = [task('Keep', ({ context }) => void (kept = context.rows)), task('Change', () => change(kept))];
    const run = storedRun(workflow().step([...steps, sleep(60_000)]), { rows: rowsOf(400) });
    await run.attempt();
    travel(60_001);
    expect((await run.attempt()).context.rows[300].cents).toBe(-1);
  });
});

test('an object under two keys is still one object after a crash', async () => {
  const Share = task('Share', ({ context }) => ({ first: context.lines[0], again: context.lines[0] }));
  const Pay = task(
    'Pay',
    crashing(
      () => run,
      ({ context }) => void (context.first.paid = true),
    ),
  );
  const run = storedRun(workflow().step([Share, Pay]), { lines: [{}] });
  expect((await run.finish()).context).toEqual({
    lines: [{ paid: true }],
    first: { paid: true },
    again: { paid: true },
  });
});

describe('maxRecordBytes', () => {
  const options = { maxRecordBytes: 100_000 };

  test.each([
    ['a text', () => ({ file: 'x'.repeat(300_000) })],
    ['a buffer', () => ({ file: Buffer.alloc(300_000) })],
    ['a list', () => ({ file: rowsOf(10_000) })],
    ['a change in place', ({ context }) => void context.file.push('x'.repeat(300_000))],
  ])('fails the step that gives more as %s, and the run is undone', async (_name, work) => {
    const { log, step } = tracker();
    const A = step('A', undefined, { rollback: crashing(() => run) });
    const run = storedRun(workflow().step([A, step('B', work), step('C')]), { file: [] }, [], options);
    const { reason, rolledBack, hookErrors } = await run.finish();
    expect(reason).toMatch(
      /^\[TypeError\] context\.file(\.0)? cannot be stored: it takes \d+(\.\d)? KB .* maxRecordBytes is 97\.7 KB/,
    );
    expect([rolledBack, hookErrors, log]).toEqual([true, [], ['A', 'B', 'undo B', 'undo A', 'undo A']]);
    expect(Math.max(...[...run.batches, run.end].map(({ length }) => length))).toBeLessThan(100_000);
  });

  test('leaves the undo its other returns after a crash', async () => {
    const outputs = [];
    const rollback = crashing(
      () => run,
      (own) => outputs.push(own.result.output),
    );
    const work = () => ({ file: 'x'.repeat(300_000), chargeId: 'c1' });
    const run = storedRun(task('Charge', work, { returns: ['file', 'chargeId'], rollback }), {}, [], options);
    await run.finish();
    expect(outputs).toEqual([{ chargeId: 'c1' }]);
  });

  test('refuses a larger input', () => {
    expect(() => storedRun(task('A'), { file: 'x'.repeat(300_000) }, [], options)).toThrow(
      /^A: input\.file cannot be stored: it takes 293 KB/,
    );
  });

  test('shortens a larger reason or metadata, and the failure stands', async () => {
    const long = 'x'.repeat(300_000);
    const result = await storedRun(
      task('A', (own) => own.fail(long, { long, code: 7 })),
      {},
      [],
      options,
    ).finish();
    expect([result.status, result.metadata.code]).toEqual(['failed', 7]);
    expect(result.reason).toMatch(/more characters were not stored\)$/);
  });

  test('does not limit a run whose steps together give more', async () => {
    const Row = task('Row', ({ context }) => ({ text: String(context.item).repeat(60_000) }), { returns: ['text'] });
    const flow = workflow()
      .each(() => [1, 2, 3, 4], Row, { concurrency: 4 })
      .step(
        task(
          'Fail',
          crashing(() => run, fails),
        ),
      );
    const run = storedRun(flow, {}, [], options);
    expect((await run.finish()).chain.results.map(({ output }) => output.text?.length ?? 0)).toEqual([
      0, 60_000, 60_000, 60_000, 60_000, 0,
    ]);
  });

  test('lets an each gather more than that from its items', async () => {
    const Row = task('Row', ({ context }) => ({ text: String(context.item).repeat(60_000) }), { returns: ['text'] });
    const run = storedRun(
      workflow().each(() => [1, 2], Row, { into: 'all' }),
      {},
      [],
      options,
    );
    expect((await run.finish()).reason).toMatch(/context\.all cannot be stored/);
  });
});
