import { describe, expect, test } from 'vitest';
import * as z from 'zod';
import { formatChain, retryRollback } from 'taskchart';
import { captureErrors, fails, gate, task, throws, tick, tracker, workflow } from '../support/helpers.js';
import { bank } from './support.js';

const Fail = task('Fail', fails);
const cents = (cents) => () => ({ cents });

describe('into on a step', () => {
  test('puts the output under that key, and merges nothing else', async () => {
    const work = (run) => ((run.context.assigned = 1), delete run.context.kept, { id: 7, extra: 2 });
    const Flow = workflow().step(task('Make', work, { returns: ['id'] }), { into: 'made' });
    expect((await Flow.execute({ id: 1, kept: true })).context).toEqual({ id: 1, kept: true, made: { id: 7 } });
  });

  test('lets one task be used twice, and each use is undone with its own output', async () => {
    const { Charge, charged, refunded } = bank();
    const Flow = workflow()
      .step(Charge, { input: cents(100), into: 'deposit' })
      .step(Charge, { input: cents(900), into: 'balance' });
    expect((await Flow.execute()).context).toEqual({ deposit: { chargeId: 'ch_1' }, balance: { chargeId: 'ch_2' } });
    const Spoil = task('Spoil', (run) => ((run.context.deposit.chargeId = 'ch_1'), run.fail()));
    await Flow.step(Spoil).execute();
    expect([charged(), refunded]).toEqual([
      [100, 900],
      ['ch_4', 'ch_3'],
    ]);
  });

  test("a list of steps see each other's writes, and their outputs are put together", async () => {
    const One = task('One', () => ({ one: 1, hidden: 10 }), { returns: ['one'] });
    const Two = task('Two', ({ context }) => ({ two: context.one + context.hidden }), { returns: ['two'] });
    expect((await workflow().step([One, Two], { into: 'both' }).execute()).context).toEqual({
      both: { one: 1, two: 11 },
    });
  });

  test("gives a nested workflow's declared returns, and can be a return of its own workflow", async () => {
    const Inner = workflow('Inner', { input: z.object({}), returns: ['chargeId'] }).step(bank().Charge);
    const Flow = workflow('Flow', { returns: ['paid'], settings: { strictReturns: true } });
    const result = await Flow.step(Inner, { into: 'paid' }).execute({ paid: 'stale' });
    expect([result.output, result.context]).toEqual(Array(2).fill({ paid: { chargeId: 'ch_1' } }));
  });

  test("is not its workflow's output under the step's own key", async () => {
    const Flow = workflow('Flow', { returns: ['chargeId'] })
      .step(bank().Charge, { into: 'paid' })
      .step(Fail);
    expect((await Flow.execute({ chargeId: 'theirs' })).output).toEqual({});
  });

  test('holds only what a tolerated step wrote itself', async () => {
    const Flow = workflow().step(bank().Charge, { into: 'paid', breakpoints: [] });
    expect((await Flow.execute({ cents: 5000, chargeId: 'theirs' })).context.paid).toEqual({});
  });

  test('is left alone when the step never starts', async () => {
    for (const options of [{ if: () => false }, { input: throws(new Error('Down')) }]) {
      const Flow = workflow().step(task('A'), { into: 'paid', ...options });
      expect((await Flow.execute({ paid: 'before' })).context).toEqual({ paid: 'before' });
    }
  });

  test('must be a key', () => {
    expect(() => workflow().step(Fail, { into: '' })).toThrow('Flow: "into" must be a string that is not blank');
    expect(() => workflow().parallel([Fail], { into: 'a' })).toThrow('unknown .parallel option "into"');
    expect(workflow().step(Fail, { into: 'a' }).describe().steps[0].into).toBe('a');
  });
});

describe('failuresInto', () => {
  const charging = (Charge, options = {}) =>
    workflow().each((run) => run.context.rows, Charge, { as: 'cents', into: 'paid', failuresInto: 'no', ...options });

  test('tolerates failed items and lists them, and into has the outputs of the others', async () => {
    const { Charge, charged } = bank();
    const result = await charging(Charge).execute({ rows: [100, 5000, 'ten', 200] });
    expect(result.status).toBe('success');
    expect(charged()).toEqual([100, 200]);
    expect(result.context.paid).toEqual([{ chargeId: 'ch_1' }, { chargeId: 'ch_2' }]);
    expect(result.context.no).toEqual([
      { index: 1, item: 5000, reason: 'Card declined', failure: { code: 'declined', data: { cents: 5000 } } },
      {
        index: 2,
        item: 'ten',
        reason: 'Invalid',
        errors: { fullMessage: expect.stringContaining('cents'), messages: { cents: [expect.any(String)] } },
      },
    ]);
  });

  test('is an empty list when nothing failed, or there were no items', async () => {
    expect((await charging(bank().Charge).execute({ rows: [] })).context).toMatchObject({ paid: [], no: [] });
    expect((await charging(bank().Charge).execute({ rows: [1], no: ['stale'] })).context.no).toEqual([]);
  });

  test('keeps the order of the items, whichever ends first', async () => {
    const gates = [gate(), gate(), gate(), gate()];
    const work = async ({ context: { item }, fail }) => (await gates[item].opened, item % 2 ? fail() : { id: item });
    const Flow = workflow().each(() => gates.keys(), task('Row', work, { returns: ['id'] }), {
      concurrency: 4,
      cancelOnFailure: true,
      into: 'done',
      failuresInto: 'no',
    });
    const running = Flow.execute();
    for (const { open } of gates.toReversed()) await (open(), tick());
    const { done, no } = (await running).context;
    expect([done, no.map(({ index }) => index)]).toEqual([
      [{ id: 0 }, { id: 2 }],
      [1, 3],
    ]);
  });

  test('a failed item is undone at once, and the others if the workflow fails later', async () => {
    const { log, step } = tracker();
    const Row = workflow('Row').step([step('Insert'), task('Check', (run) => run.context.item || run.fail())]);
    await workflow()
      .each(() => [1, 0, 1], Row, { failuresInto: 'no' })
      .step(step('Last', fails))
      .execute();
    expect(log.join()).toBe('Insert,Insert,undo Insert,Insert,Last,undo Last,undo Insert,undo Insert');
  });

  test('a tolerated item whose undo fails is outstanding in a workflow that succeeds', async () => {
    captureErrors();
    let isDown = true;
    const Row = task('Row', fails, { rollback: () => isDown && throws(new Error('503'))() });
    const result = await workflow()
      .each(() => [1], Row, { failuresInto: 'no', keepResults: false })
      .execute();
    expect([result.status, result.outstanding.length]).toEqual(['success', 1]);
    isDown = false;
    expect((await retryRollback(result)).outstanding).toEqual([]);
  });

  test('does not tolerate a skip that is a breakpoint, a source that throws, or a cancel', async () => {
    const options = { failuresInto: 'no', breakpoints: ['skipped', 'failed'] };
    const Skip = task('Skip', (run) => run.skip());
    expect(
      (
        await workflow()
          .each(() => [1], Skip, options)
          .execute()
      ).status,
    ).toBe('skipped');
    expect(
      (
        await workflow()
          .each(throws(new Error('Down')), Skip, options)
          .execute()
      ).source,
    ).toBe('exception');
    const controller = new AbortController();
    const Abort = task('Abort', () => controller.abort());
    const Flow = workflow().each(() => [1, 2], Abort, options);
    const result = await Flow.execute({}, { signal: controller.signal });
    expect([result.source, result.chain.size]).toEqual(['cancelled', 2]);
  });

  test('needs a key of its own, and is described', () => {
    expect(() => charging(Fail, { failuresInto: 'paid' })).toThrow('Flow: into and failuresInto are both "paid".');
    expect(charging(Fail).describe().steps[0]).toMatchObject({ as: 'cents', into: 'paid', failuresInto: 'no' });
  });
});

describe('keepResults: false', () => {
  const namesIn = ({ chain }) => chain.results.map(({ task }) => task.name);
  const over = (Row, options = {}) => workflow().each(() => [1, 2, 3], Row, { keepResults: false, ...options });

  test('drops the results of items that went well, with those nested in them, and into still has the outputs', async () => {
    const Parse = task('Parse', async (run) => (await task('Called').execute(), { id: run.context.item }));
    const Row = workflow('Row', { returns: ['id'] }).step(Parse);
    const result = await over(Row, { into: 'rows', concurrency: 2 }).step(task('After')).execute();
    expect(result.context.rows).toEqual([{ id: 1 }, { id: 2 }, { id: 3 }]);
    expect(formatChain(result)).toBe('✓ Flow\n└─ ✓ After');
  });

  test('keeps a failed item, and one with a hook error', async () => {
    captureErrors();
    const onSuccess = (run) => run.context.item === 3 && throws(new Error('Down'))();
    const Row = task('Row', (run) => run.context.item === 1 && run.fail(), { callbacks: { onSuccess } });
    const result = await over(Row, { failuresInto: 'no' }).execute();
    expect(result.chain.results.map(({ context }) => context.item)).toEqual([undefined, 1, 3]);
  });

  test('loses no undo, at any depth', async () => {
    const { Charge, charged, refunded } = bank();
    const Row = workflow('Row').each(() => [1], Charge, { keepResults: false });
    const result = await over(Row).step(Fail).execute();
    expect([charged(), refunded]).toEqual([[], ['ch_3', 'ch_2', 'ch_1']]);
    expect(namesIn(result).filter((name) => name === 'Charge')).toHaveLength(3);
  });

  test('loses no afterEach and no onRootSuccess', async () => {
    const seen = [];
    const Row = task('Row', undefined, { callbacks: { onRootSuccess: (run) => seen.push(run.context.item) } });
    await over(Row)
      .extend({ callbacks: { afterEach: (_run, result) => seen.push(result.status) } })
      .execute();
    expect(seen).toEqual(['success', 'success', 'success', 1, 2, 3]);
  });

  test('is not the default', async () => {
    expect(namesIn(await over(task('Row'), { keepResults: undefined }).execute())).toHaveLength(4);
    expect(() => over(Fail, { keepResults: 'no' })).toThrow('Flow: keepResults must be true or false, not "no".');
  });
});
