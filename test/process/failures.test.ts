import { type } from 'arktype';
import * as v from 'valibot';
import { describe, expect, test } from 'vitest';
import * as z from 'zod';
import { defineBase, DefinitionError, FailFault, formatChain, retryRollback } from 'taskchart';
import { captureErrors, fails, memoryLogger, task, throws, tracker, workflow } from '../support/helpers.js';
import { bank } from './support.js';

const failures = { declined: z.object({ bank: z.string() }), expired: z.object({}) };
const DECLINED = { code: 'declined', data: { bank: 'Acme' } };
const failing = (...values) => task('Pay', (run) => run.failWith(...values), { failures });
const Declined = failing('declined', { bank: 'Acme' }, 'Card declined');

describe('failWith', () => {
  test('ends the work with a code, its data and a reason, and the task is undone without a retry', async () => {
    const { log, step } = tracker();
    const work = (run) => (run.failWith('declined', { bank: 'Acme' }, 'Card declined'), log.push('went on'));
    const rollback = (run) => void log.push(run.result.failure.code);
    const result = await step('Pay', work, { failures, rollback, settings: { retries: 2 } }).execute();
    expect(result).toMatchObject({ status: 'failed', source: 'fail', reason: 'Card declined', failure: DECLINED });
    expect(log).toEqual(['Pay', 'undo Pay', 'declined']);
  });

  test('the reason defaults to the code, and data with nothing required may be left out', async () => {
    expect(await failing('expired').execute()).toMatchObject({
      reason: 'expired',
      failure: { code: 'expired', data: {} },
    });
  });

  test.each([
    ['zod', z.object({ cents: z.string().transform(Number) })],
    ['valibot', v.object({ cents: v.pipe(v.string(), v.transform(Number)) })],
    ['ArkType', type({ cents: 'string.numeric.parse' })],
  ])('the data is what a %s schema gives', async (_, short) => {
    const result = await task('Pay', (run) => run.failWith('short', { cents: '5' }), { failures: { short } }).execute();
    expect(result.failure).toEqual({ code: 'short', data: { cents: 5 } });
  });

  test.each([
    ['zod', z.object({ rows: z.any(), more: z.any().default({ cc: [] }) })],
    ['valibot', v.object({ rows: v.any(), more: v.optional(v.any(), { cc: [] }) })],
  ])("a default of a %s schema is each run's own, and what was given stays the same object", async (_, short) => {
    const rows = [{ id: 1 }];
    const Pay = task('Pay', (run) => run.failWith('short', { rows }), { failures: { short } });
    (await Pay.execute()).failure.data.more.cc.push('ann');
    const { data } = (await Pay.execute()).failure;
    expect(data.more).toEqual({ cc: [] });
    expect(data.rows).toBe(rows);
  });

  test("works in middleware, callbacks and a workflow's own functions, and next() tells of it", async () => {
    const expire = (run) => run.failWith('expired');
    const told = [];
    const middleware = [async (_run, next) => void told.push((await next()).failure?.code)];
    const Flow = workflow('Flow', { failures, middleware });
    for (const Task of [
      task('A', undefined, { failures, middleware: [...middleware, expire] }),
      task('B', undefined, { failures, middleware, callbacks: { afterExecution: expire } }),
      Flow.branch(expire, { a: [] }),
      Flow.repeat(task('C'), { until: expire, max: 2 }),
    ]) {
      expect((await Task.execute()).failure.code).toBe('expired');
    }
    expect(told).toEqual(Array(4).fill('expired'));
  });

  test('anything undeclared has no failure', async () => {
    for (const work of [() => undefined, fails, (run) => run.skip(), throws(new Error('Down'))]) {
      const result = await task('Pay', work, { failures }).execute();
      expect(result.failure).toBeUndefined();
      expect(result.toJSON()).not.toHaveProperty('failure');
    }
  });

  test('failures add up through bases, and a later layer replaces a code', async () => {
    const base = defineBase({ failures }).extend({ failures: { locked: z.object({}) } });
    const Pay = base.defineTask({
      name: 'Pay',
      failures: { expired: z.object({ year: z.int() }) },
      work: (run) => run.failWith(run.context.code, { bank: 'Acme', year: 2020 }),
    });
    const results = await Promise.all(['declined', 'locked', 'expired'].map((code) => Pay.execute({ code })));
    expect(results.map(({ failure }) => failure.data)).toEqual([{ bank: 'Acme' }, {}, { year: 2020 }]);
    expect(Pay.describe().failures).toMatchObject({
      declined: { required: ['bank'] },
      locked: { type: 'object' },
      expired: { required: ['year'] },
    });
  });
});

describe('a wrong failWith', () => {
  test.each([
    [['decline', { bank: 'Acme' }], 'Pay: unknown failure "decline". Did you mean "declined"?'],
    [['toString'], 'Pay: unknown failure "toString"'],
    [[404], 'Pay: unknown failure 404'],
    [['declined', { bank: 7 }], 'Pay: the data of the failure "declined" is wrong. bank: '],
    [['declined'], 'Pay: the data of the failure "declined" is wrong. bank: '],
  ])('%j fails the task as an exception', async (values, message) => {
    const result = await failing(...values).execute();
    expect(result).toMatchObject({ source: 'exception', failure: undefined });
    expect(result.cause.message).toContain(message);
    await expect(failing(...values).executeOrThrow()).rejects.toBeInstanceOf(TypeError);
  });

  test('is not retried, cannot be caught, and reaches the exceptionHandler once', async () => {
    const { log, step } = tracker();
    const told = [];
    const work = (run) => {
      try {
        run.failWith('nope');
      } catch {
        return { paid: true };
      }
    };
    const settings = { retries: 3, exceptionHandler: (error) => told.push(error.name) };
    expect((await step('Pay', work, { failures, settings }).execute()).source).toBe('exception');
    expect([log, told]).toEqual([['Pay', 'undo Pay'], ['TypeError']]);
  });

  test('says so if the task declares none, or the schema is async', async () => {
    const work = (run) => run.failWith('slow', {});
    expect((await task('Pay', work).execute()).reason).toContain('it declares no failures');
    const slow = z.object({}).refine(async () => true);
    expect((await task('Pay', work, { failures: { slow } }).execute()).reason).toContain('its schema is async');
  });

  test('does not quote a secret', async () => {
    const failures = { declined: v.object({ cardNumber: v.number() }) };
    const result = await task('Pay', (run) => run.failWith('declined', { cardNumber: '4242' }), { failures }).execute();
    expect(result.reason).toContain('cardNumber');
    expect(result.reason).not.toContain('4242');
  });
});

describe('a failure follows propagation', () => {
  test.each([
    ['nested workflows', () => workflow().step(workflow('Inner').step(Declined))],
    ['a parallel group', () => workflow().parallel([task('Fine'), Declined])],
    ['items', () => workflow().each(() => [1], Declined)],
    ['an arm', () => workflow().branch(() => true, { true: Declined })],
    ['a loop', () => workflow().repeat(Declined, { until: () => true, max: 2 })],
    ['a step with into', () => workflow().step(Declined, { into: 'paid' })],
    ['continueOnFailure', () => workflow().step([Declined, failing('expired')], { continueOnFailure: true })],
    ['run.propagate', () => task('Outer', async (run) => run.propagate(await Declined.execute()))],
    ['executeOrThrow', () => task('Outer', () => Declined.executeOrThrow())],
  ])('through %s', async (_, define) => {
    expect((await define().execute()).failure).toEqual(DECLINED);
  });

  test('and stops where a caller fails in its own words, or a workflow tolerates it', async () => {
    const Outer = task('Outer', async (run) => run.fail((await Declined.execute()).reason));
    expect((await Outer.execute()).failure).toBeUndefined();
    expect((await workflow().step(Declined, { breakpoints: [] }).execute()).failure).toBeUndefined();
  });

  test('onto a fault', async () => {
    const fault = await workflow()
      .step(Declined)
      .executeOrThrow()
      .catch((error) => error);
    expect(fault).toBeInstanceOf(FailFault.for(Declined));
    expect([fault.message, fault.failure]).toEqual(['Card declined', DECLINED]);
  });

  test('and into the result of retryRollback', async () => {
    captureErrors();
    const Stuck = task('Stuck', undefined, { rollback: throws(new Error('503')) });
    expect((await retryRollback(await workflow().step([Stuck, Declined]).execute())).failure).toEqual(DECLINED);
  });
});

describe('reports', () => {
  test('toJSON and the log have the failure, filtered, and the result has it whole', async () => {
    const logger = memoryLogger();
    const data = { bank: 'Acme', password: 'hunter2' };
    const failures = { locked: z.looseObject({}) };
    const Pay = task('Pay', (run) => run.failWith('locked', data), { failures });
    const result = await workflow().step(Pay).execute({}, { settings: { logger } });
    const shown = { code: 'locked', data: { bank: 'Acme', password: '[FILTERED]' } };
    expect(result.failure.data).toEqual(data);
    expect(result.toJSON().failure).toEqual(shown);
    expect(logger.entries.filter(({ event }) => event === 'run').map(({ failure }) => failure)).toEqual([shown, shown]);
  });

  test('a tree has the code where the failure began', async () => {
    expect(formatChain(await workflow().step(bank().Charge).execute({ cents: 5000 })).split('\n')).toEqual([
      '✗ Flow failed: Card declined [from Charge, undone]',
      '└─ ✗ Charge failed: Card declined [source: fail, failure: declined, undone]',
    ]);
  });
});

test.each([
  [['declined'], 'Pay: failures must be an object with a schema for each code'],
  [{ declined: {} }, 'Pay: the failure "declined" must be a schema such as z.object({})'],
])('the failures %j are refused', (failures, message) => {
  expect(() => task('Pay', undefined, { failures })).toThrow(DefinitionError);
  expect(() => task('Pay', undefined, { failures })).toThrow(message);
});
