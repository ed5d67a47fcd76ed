import { type } from 'arktype';
import * as v from 'valibot';
import { describe, expect, test } from 'vitest';
import * as z from 'zod';
import * as z3 from 'zod/v3';
import { coerce } from 'taskchart';
import { task, tracker, workflow } from '../support/helpers.js';
import { rowOf, User } from './fixtures.js';

const Price = z.object({ cents: z.number(), currency: z.string().default('USD') });
const EUROS = { cents: 500, currency: 'EUR' };
const Echo = task('Echo', (run) => ({ seen: run.input }), { input: Price });

const SOURCES = {
  'getters on its prototype': rowOf,
  'fields that are not enumerable': (fields) =>
    Object.create({}, Object.fromEntries(Object.entries(fields).map(([key, value]) => [key, { value }]))),
  'inherited fields': (fields) => Object.create(fields),
  'a proxy that lists no keys': (fields) =>
    new Proxy({}, { get: (_, key) => fields[key], has: (_, key) => key in fields }),
  'a tag of its own': (fields) => Object.defineProperty(rowOf(fields), Symbol.toStringTag, { value: 'Row' }),
};

describe.each(Object.entries(SOURCES))('an object with %s', (_, make) => {
  test('is read as input, by a task or by a step at any depth', async () => {
    expect((await Echo.execute(make(EUROS))).context.seen).toEqual(Price.parse(make(EUROS)));
    const Deep = workflow('Outer').parallel([workflow('Inner').step(Echo)]);
    expect((await Deep.execute(make(EUROS))).context.seen).toEqual(EUROS);
  });

  test('is read as what work returns', async () => {
    for (const returns of [Price, ['cents', 'currency']]) {
      expect((await task('Quote', () => make(EUROS), { returns }).execute()).output).toEqual(EUROS);
    }
  });

  test("is read as a step's input, and as an item", async () => {
    const Mapped = workflow().step(Echo, { input: () => make(EUROS) });
    expect((await Mapped.execute()).context.seen).toEqual(EUROS);
    const Each = workflow().each(() => [make(EUROS)], Echo.extend({ returns: ['seen'] }), {
      input: (_run, item) => item,
      into: 'all',
    });
    expect((await Each.execute()).context.all).toEqual([{ seen: EUROS }]);
  });
});

test.each([
  ['zod 3', z3.object({ currency: z3.string().default('USD') })],
  ['valibot', v.object({ currency: v.optional(v.string(), 'USD') })],
  ['ArkType', type({ currency: 'string = "USD"' })],
  ['a union', z.union([z.object({ currency: z.string().default('USD') }), z.object({ other: z.string() })])],
  ['a schema that does not tell its keys', z.preprocess((value) => value, Price)],
  ['coerce.object', coerce.object(Price)],
])('getters are read for %s', async (_, input) => {
  const row = rowOf({ ...EUROS, lines: new Error('not loaded') });
  expect((await task('T', (run) => ({ seen: run.input.currency }), { input }).execute(row)).context.seen).toBe('EUR');
});

test('coerce.object reads getters, and so does a transform that gives an instance', async () => {
  expect(coerce.object(Price).parse(rowOf(EUROS))).toEqual(EUROS);
  const input = Price.transform((price) => rowOf(price));
  expect((await task('T', (run) => ({ seen: run.input }), { input }).execute(EUROS)).context.seen).toEqual(EUROS);
});

test('a declared getter is read once, and no other is read', async () => {
  const reads = [];
  await workflow()
    .step([Echo, Echo])
    .execute(rowOf({ ...EUROS, lines: [] }, reads));
  expect(reads).toEqual(['cents', 'currency']);
});

test('a merge function may give an instance', async () => {
  const Flow = workflow()
    .parallel([task('A')], { merge: () => rowOf(EUROS) })
    .step(Echo);
  expect((await Flow.execute()).context.seen).toEqual(EUROS);
});

test('a row from work with no returns gives later steps what the context lacks, and replaces nothing', async () => {
  const Flow = workflow()
    .step(task('Load', () => rowOf(EUROS)))
    .step(Echo);
  expect((await Flow.execute({ cents: 1 })).context.seen).toEqual({ cents: 1, currency: 'EUR' });
});

test("a row's getters also give what a later step takes, beyond the declared returns", async () => {
  const Flow = workflow()
    .step(task('Load', () => rowOf(EUROS), { returns: ['cents'] }))
    .step(Echo);
  expect((await Flow.execute()).context.seen).toEqual(EUROS);
});

test('a branch chooses by a getter', async () => {
  const Flow = workflow().branch('plan', { pro: task('Pro', () => ({ isPro: true })) }, { otherwise: [] });
  expect((await Flow.execute(rowOf({ plan: 'pro' }))).context.isPro).toBe(true);
  expect((await Flow.execute(rowOf({ plan: new Error('not loaded') }))).source).toBe('input');
});

describe('a getter that throws', () => {
  const broken = () => rowOf({ cents: 500, currency: new Error('not loaded') });

  test('in the input fails the run before a default can take over', async () => {
    const { source, metadata, context } = await Echo.execute(broken());
    expect([source, context]).toEqual(['input', {}]);
    expect(metadata.errors.fullMessage).toMatch(/cannot be read: \[Error\] not loaded \(at "currency"\)/);
  });

  test('is no matter for a key that a step gives', async () => {
    const Flow = workflow()
      .step(task('Pick', () => ({ currency: 'CHF' }), { returns: ['currency'] }))
      .step(Echo);
    expect((await Flow.execute(broken())).context.seen).toEqual({ cents: 500, currency: 'CHF' });
  });

  test('is no matter for a key that has no default and comes from elsewhere', async () => {
    const Flow = workflow().step(Echo, { input: () => ({ cents: 1 }) });
    const { context } = await Flow.execute(rowOf({ cents: new Error('not loaded'), currency: 'EUR' }));
    expect(context.seen).toEqual({ cents: 1, currency: 'EUR' });
  });

  test('fails a schema that does not tell its keys only if that reads it', async () => {
    const [input, lines] = [z.preprocess((value) => value, Price), new Error('no lines')];
    const Load = task('Load', () => ({ lines: [] }), { input, returns: ['lines'] });
    expect((await Load.execute(rowOf({ ...EUROS, lines }))).output).toEqual({ lines: [] });
    expect((await Load.execute(broken())).reason).toBe('[Error] not loaded');
  });

  test('in what work returns merges nothing, and the undo gets the returns that could be read', async () => {
    const refunded = [];
    const rollback = (run) => refunded.push(run.result.output.cents);
    const { reason, context } = await task('Charge', broken, { returns: Price, rollback }).execute();
    expect([reason, context, refunded]).toEqual(['[Error] not loaded', {}, [500]]);
  });

  test("in a step's input fails the workflow, and the step never starts", async () => {
    const { log, step } = tracker();
    const result = await workflow()
      .step(step('A'))
      .step(step('B', undefined, { input: Price }), { input: broken })
      .execute();
    expect([result.reason, log]).toEqual(['[Error] not loaded', ['A', 'undo A']]);
  });

  test('in metadata does not cost the outcome', async () => {
    const { reason, metadata } = await task('T', (run) => run.skip('Later', broken())).execute();
    expect([reason, metadata]).toEqual(['Later', { cents: 500, currency: '[Unreadable]' }]);
  });
});

test('a wrong value behind a nested getter is not called absent', async () => {
  const input = v.object({ price: v.object({ cents: v.number('must be a number') }) });
  const { metadata } = await task('T', undefined, { input }).execute({ price: rowOf({ cents: 'x' }) });
  expect(metadata.errors.fullMessage).toBe('price.cents must be a number');
});

test("metadata keeps an error's message, and reports only what a toJSON gives", async () => {
  const failing = (metadata) => task('T', (run) => run.fail('No', metadata)).execute();
  expect((await failing(new RangeError('too much'))).metadata).toEqual({ name: 'RangeError', message: 'too much' });
  const result = await failing(new User());
  expect([result.metadata, result.toJSON().metadata]).toEqual([{ id: 7, hash: 'SECRET' }, { id: 7 }]);
});
