import { inspect } from 'node:util';
import * as v from 'valibot';
import { describe, expect, test } from 'vitest';
import * as z from 'zod';
import { fails, gate, task, throws, tick, workflow } from '../support/helpers.js';

const Fail = task('Fail', fails);

describe('a run that does not succeed answers only for what it wrote', () => {
  test.each([1, 50])('a second reservation that fails puts back nothing, after a first of %i', async (first) => {
    let stock = 10 + first;
    const ReserveStock = task(
      'ReserveStock',
      ({ input: { quantity }, fail }) => (
        quantity > stock && fail('Sold out'),
        (stock -= quantity),
        { cents: quantity * 15 }
      ),
      {
        input: z.object({ quantity: z.int() }),
        returns: z.object({ cents: z.int() }),
        rollback: (run) => run.result.output.cents && (stock += run.input.quantity),
      },
    );
    await workflow()
      .step(ReserveStock, { input: () => ({ quantity: first }) })
      .step(ReserveStock, { input: () => ({ quantity: 50 }) })
      .execute();
    expect(stock).toBe(10 + first);
  });

  const contracts = {
    'a list': ['chargeId'],
    zod: z.object({ chargeId: z.string() }),
    'a loose zod object': z.looseObject({ chargeId: z.string() }),
    'a zod union': z.union([z.object({ chargeId: z.string() }), z.object({ voucher: z.string() })]),
    valibot: v.object({ chargeId: v.string() }),
    'a schema that hides its keys': { '~standard': { version: 1, vendor: 'own', validate: (value) => ({ value }) } },
  };
  const endings = {
    fails,
    skips: (run) => run.skip(),
    throws: throws(new Error('Down')),
    'reads it and fails': (run) => run.fail(run.context.chargeId),
    'adds an error': (run) => run.errors.add('card', 'is declined'),
  };

  describe.each(Object.keys(contracts))('with %s as its returns', (contract) => {
    const refundsOf = async (work, around = (Charge) => Charge, options = {}) => {
      const refunds = [];
      const rollback = ({ result }) => result.output.chargeId && refunds.push(result.output.chargeId);
      const settings = { rollbackOn: ['failed', 'skipped'], retries: 1 };
      await around(task('Charge', work, { returns: contracts[contract], rollback, settings, ...options })).execute({
        chargeId: 'theirs',
      });
      return refunds;
    };

    test.each(Object.keys(endings))("a task that %s never refunds its caller's charge", async (ending) => {
      const places = [
        undefined,
        (Charge) => workflow().step(Charge),
        (Charge) => workflow().step(Charge, { input: () => ({ chargeId: 'laid' }) }),
        (Charge) => workflow().parallel([Charge, task('Other', () => ({ chargeId: 'sibling' }))]),
        (Charge) => workflow().each(() => ['item'], Charge, { as: 'chargeId' }),
        (Charge) => workflow('Flow', { input: z.object({ chargeId: z.string().toUpperCase() }) }).step(Charge),
        (Charge) => task('Caller', (run) => Charge.execute(run.context)),
      ];
      for (const place of places) expect(await refundsOf(endings[ending], place)).toEqual([]);
    });

    test.each(['mine', 'theirs'])('it has written %s if it assigned or returned that', async (chargeId) => {
      const assign = (run) => void (run.context.chargeId = chargeId);
      const Writer = task('Writer', () => ({ chargeId }));
      const ways = [
        [(run) => (assign(run), fails(run))],
        [(run) => (Object.assign(run.context, { chargeId }), fails(run))],
        [(run) => (run.attempt === 1 && assign(run), endings.throws())],
        [(run) => Writer.execute(run.context).then(() => fails(run))],
        [
          (run) =>
            workflow()
              .parallel([Writer])
              .execute(run.context)
              .then(() => fails(run)),
        ],
        [fails, { beforeExecution: assign }],
        [() => ({ chargeId }), { afterExecution: fails }],
        [() => undefined, { afterExecution: [assign, fails] }],
      ];
      const refunds = [];
      for (const [work, callbacks] of ways) refunds.push(await refundsOf(work, undefined, { callbacks }));
      expect(refunds).toEqual(ways.map(() => [chargeId]));
    });
  });

  test.each([
    ['returns', () => ({ id: 'same' })],
    ['assigns', (run) => void (run.context.id = 'same')],
  ])('a workflow has written what a step %s, at any depth', async (_, work) => {
    const Write = task('Write', work);
    const flow = () => workflow('Flow', { returns: ['id', 'other'] });
    const flows = [
      flow().step(Write),
      flow().step(Write, { input: () => ({ laid: true }) }),
      flow().parallel([Write]),
      flow().parallel([Write], { merge: 'deep' }),
      flow().step(workflow('Inner', { input: z.object({ id: z.string() }) }).parallel([workflow().step(Write)])),
    ];
    const outputs = [];
    for (const Flow of flows) outputs.push((await Flow.step(Fail).execute({ id: 'same', other: 1 })).output);
    expect(outputs).toEqual(flows.map(() => ({ id: 'same' })));
  });

  test('a workflow has written what an arm, a round or into gave it', async () => {
    const Write = task('Write', () => ({ id: 'same' }), { returns: ['id'] });
    const Flow = workflow('Flow', { returns: ['id', 'all'] });
    const flows = [
      Flow.branch(() => 'arm', { arm: Write }),
      Flow.repeat(Write, { until: () => true, max: 1 }),
      Flow.parallel([Write], { merge: (_context, changes) => changes }),
      Flow.step(Write, { into: 'all' }),
      Flow.each(() => [1], Write, { into: 'all' }),
    ];
    const results = await Promise.all(flows.map((one) => one.step(Fail).execute({ id: 'same', all: 'given' })));
    const id = { id: 'same' };
    expect(results.map(({ output }) => output)).toEqual([id, id, {}, { all: id }, { all: [id] }]);
  });

  test('a workflow has not written its parsed input, what it laid over a step, or what was not merged', async () => {
    const Write = task('Write', () => ({ id: 'written' }), { returns: ['id'] });
    const { output } = await workflow('Flow', { input: z.object({ id: z.string().toUpperCase() }), returns: ['id'] })
      .step(
        task('Read', (run) => void run.context.id),
        { input: () => ({ id: 'laid' }) },
      )
      .parallel([Write], { merge: 'none' })
      .each(() => [1], Write)
      .step(Fail)
      .execute({ id: 'given' });
    expect(output).toEqual({});
  });

  test('tasks that share a context side by side each answer for their own', async () => {
    const [aWrote, bWrote] = [gate(), gate()];
    const define = (name, work) => task(name, (run) => work(run).then(() => fails(run)), { returns: ['id'] });
    const tasks = [
      define('A', async (run) => (await tick(), (run.context.id = 'a'), aWrote.open(), bWrote.opened)),
      define('B', async (run) => (await aWrote.opened, (run.context.id = 'b'), bWrote.open())),
      define('C', () => bWrote.opened),
    ];
    const { chain } = await task('Caller', (run) =>
      Promise.all(tasks.map((one) => one.execute(run.context))),
    ).execute();
    expect(chain.results.slice(1).map(({ output }) => output)).toEqual([{ id: 'a' }, { id: 'b' }, {}]);
  });

  test('the context stays a plain object while its writes are watched', async () => {
    const seen = [];
    const look = ({ context }) => void seen.push([inspect(context), structuredClone(context), { ...context }]);
    const { context } = await task('A', look, { returns: ['id', 'absent'] }).execute({ id: 1 });
    expect(seen).toEqual([['{ id: 1 }', { id: 1 }, { id: 1 }]]);
    expect(Reflect.ownKeys(context)).toEqual(['id']);
    expect(Object.getOwnPropertyDescriptor(context, 'id')).toMatchObject({ value: 1, writable: false });
  });

  test('a key that it deleted is not in its output', async () => {
    const work = (run) => ((run.context.id = 'mine'), delete run.context.id, fails(run));
    for (const input of [{}, { id: 'theirs' }]) {
      expect((await task('A', work, { returns: ['id'] }).execute(input)).output).toEqual({});
    }
  });
});

describe.each([
  ['a list', ['user']],
  ['a schema', z.object({ user: z.string() })],
])('a success with %s', (_, returns) => {
  const execute = (work, strictReturns) =>
    task('A', work, { returns, settings: { strictReturns } }).execute({ user: 'ada' });
  const findOrLoad = (run) => void (run.context.user ??= 'loaded');

  test('passes on a key that was there', async () => {
    expect(await execute(findOrLoad, false)).toMatchObject({ status: 'success', output: { user: 'ada' } });
  });

  test('must write it under strictReturns', async () => {
    const result = await execute(findOrLoad, true);
    expect([result.source, Object.keys(result.metadata.errors.messages), result.output]).toEqual([
      'returns',
      ['user'],
      {},
    ]);
    for (const work of [() => ({ user: 'ada' }), (run) => void (run.context.user = 'ada')]) {
      expect(await execute(work, true)).toMatchObject({ status: 'success', output: { user: 'ada' } });
    }
  });

  test("may write it through a workflow's steps", async () => {
    const Flow = workflow('Flow', { returns, settings: { strictReturns: true } });
    const Load = task('Load', () => ({ user: 'ada' }));
    const flows = [Flow.step(Load), Flow.parallel([Load]), Flow.step(task('Idle'))];
    const results = await Promise.all(flows.map((one) => one.execute({ user: 'ada' })));
    expect(results.map(({ status }) => status)).toEqual(['success', 'success', 'failed']);
  });
});

test('under strictReturns an optional return that the run did not write is not its own', async () => {
  const returns = z.object({ chargeId: z.string().optional() });
  const result = await task('Free', undefined, { returns, settings: { strictReturns: true } }).execute({
    chargeId: 'theirs',
  });
  expect([result.status, result.output]).toEqual(['success', {}]);
});

describe('an undo sees its output as it stood', () => {
  const undoneWith = async (holds, change, options = {}) => {
    const seen = [];
    const rollback = (run) => void seen.push(run.result.output.holds);
    const Hold = task('Hold', () => ({ holds }), { returns: ['holds'], rollback, ...options });
    await workflow()
      .step([Hold, task('Change', (run) => void change(run.context.holds)), Fail])
      .execute();
    return seen[0];
  };

  test.each([
    ['an array', () => ['a', 'b'], (holds) => holds.shift()],
    ['a nested object', () => ({ by: [{ id: 1 }] }), (holds) => (holds.by[0].id = 2)],
    ['keys', () => ({ a: 1 }), (holds) => (delete holds.a, (holds.b = 2))],
    ['an object without a prototype', () => Object.assign(Object.create(null), { a: 1 }), (holds) => delete holds.a],
    ['a key called __proto__', () => JSON.parse('{"__proto__":{"a":1},"b":1}'), (holds) => delete holds.b],
    ['a Map', () => new Map([['a', [1]]]), (holds) => holds.get('a').pop()],
    ['a Set', () => new Set(['a']), (holds) => holds.clear()],
    ['a Date', () => new Date(0), (holds) => holds.setFullYear(2000)],
  ])('though a later step changed %s', async (_, make, change) => {
    const holds = make();
    expect(await undoneWith(holds, change)).toEqual(make());
    expect(holds).not.toEqual(make());
  });

  test('with the very same objects where nothing changed', async () => {
    const holds = { kept: [{}], changed: [1], client: new (class Client {})() };
    expect(await undoneWith(holds, () => undefined)).toBe(holds);
    const seen = await undoneWith(holds, () => (holds.changed.pop(), (holds.client.used = true)));
    expect([seen.kept === holds.kept, seen.client === holds.client, seen.changed]).toEqual([true, true, [1]]);
  });

  test('with its cycles, at any depth', async () => {
    const first = { id: 0 };
    let last = first;
    for (let id = 1; id < 20_000; id++) last = last.next = { id, first };
    const seen = await undoneWith(first, () => (last.id = 'changed'));
    let end = seen;
    while (end.next) end = end.next;
    expect([end.id, end.first === seen]).toEqual([19_999, true]);
  });

  test('though its own callback changed it after the work', async () => {
    const callbacks = { afterExecution: (run) => run.context.holds.pop() };
    expect(await undoneWith(['a'], () => undefined, { callbacks })).toEqual(['a']);
  });

  test('in each attempt, though the last one emptied it', async () => {
    const seen = [];
    const rollback = ({ result }) => (
      seen.push(result.output.holds.splice(0)),
      seen.length === 1 && throws(new Error('503'))()
    );
    const Hold = task('Hold', () => ({ holds: ['a', 'b'] }), {
      returns: ['holds'],
      rollback,
      settings: { rollbackRetries: 1 },
    });
    await workflow().step([Hold, Fail]).execute();
    expect(seen).toEqual([
      ['a', 'b'],
      ['a', 'b'],
    ]);
  });

  test.each([
    ['a step', (Charge) => workflow().step(Charge, { into: 'paid' }), (paid) => paid],
    ['an item', (Charge) => workflow().each(() => [1], Charge, { into: 'paid' }), (paid) => paid[0]],
  ])('though a later step changed what into holds of %s', async (_, flowOf, outputIn) => {
    const seen = [];
    const rollback = (run) => seen.push(run.result.output);
    const Charge = task('Charge', () => ({ id: 'mine', cents: 5 }), { returns: ['id', 'cents'], rollback });
    const change = (output) => ((output.id = 'theirs'), delete output.cents);
    await flowOf(Charge)
      .step([task('Change', (run) => change(outputIn(run.context.paid))), Fail])
      .execute();
    expect(seen).toEqual([{ id: 'mine', cents: 5 }]);
  });

  test('when one array is the output of two steps', async () => {
    const seen = [];
    const work = ({ context: { holds } }) => (holds.push(holds.length), { holds });
    const Add = task('Add', work, { returns: ['holds'], rollback: (run) => seen.push([...run.result.output.holds]) });
    await workflow().step([Add, Add, Fail]).execute({ holds: [] });
    expect(seen).toEqual([[0, 1], [0]]);
  });
});
