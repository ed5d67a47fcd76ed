import { describe, expect, test } from 'vitest';
import { backoff, DefinitionError, formatChain, retryRollback, timeout, TimeoutError } from 'taskchart';
import { captureErrors, fails, task, throws, tracker, workflow } from '../support/helpers.js';
import { bank, DAY, start, WAITING } from './support.js';

const Count = task('Count', (run) => ({ count: (run.context.count ?? 0) + 1 }));
const countsTo = (count) => (run) => run.context.count >= count;
const never = () => false;

describe('a loop', () => {
  test('runs its steps, then asks until, and goes on when that is true', async () => {
    const { log, step } = tracker();
    const until = async (run) => (log.push('until'), run.context.count === 2);
    await workflow()
      .repeat([Count, step('Poll')], { until, max: 2 })
      .repeat(step('Once'), { until: () => true, max: 5 })
      .step(step('After'))
      .executeOrThrow();
    expect(log).toEqual(['Poll', 'until', 'Poll', 'until', 'Once', 'After']);
  });

  test('that reaches max fails with a timeout, and each round is undone with its own output, last first', async () => {
    const { Charge, charged, refunded } = bank();
    const result = await workflow().repeat(Charge, { until: never, max: 3 }).execute();
    expect(result).toMatchObject({ source: 'timeout', reason: 'Not done after 3 rounds', rolledBack: true });
    expect(result.cause).toBeInstanceOf(TimeoutError);
    expect([charged(), refunded]).toEqual([[], ['ch_3', 'ch_2', 'ch_1']]);
    expect(new Set(result.chain.results.map(({ id }) => id)).size).toBe(4);
  });

  test("a round that fails halts it, and gives back no earlier round's charge twice", async () => {
    const { Charge, refunded } = bank();
    const input = (run) => ({ cents: run.context.count * 500 });
    const result = await workflow().repeat([Count, Charge], { until: never, max: 9, input }).execute();
    expect(result.failure).toEqual({ code: 'declined', data: { cents: 1500 } });
    expect(result.causedFailure.output).toEqual({});
    expect(refunded).toEqual(['ch_2', 'ch_1']);
  });

  test('a round whose undo fails is outstanding alone, and retryRollback repeats that one', async () => {
    captureErrors();
    const undone = [];
    let isDown = true;
    const Round = Count.extend({
      returns: ['count'],
      rollback({ result: { output } }) {
        if (isDown && output.count === 2) throw new Error('503');
        undone.push(output.count);
      },
    });
    const result = await workflow().repeat(Round, { until: never, max: 3 }).execute();
    expect(result.outstanding.map(({ output }) => output.count)).toEqual([2]);
    isDown = false;
    expect(formatChain(await retryRollback(result))).toContain('Count [round: 2, undone]');
    expect(undone).toEqual([3, 1, 2]);
  });

  test('tolerates failed rounds with breakpoints: [], and finishes a round with continueOnFailure', async () => {
    const { log, step } = tracker();
    const steps = [task('Fail', fails), Count, step('Last')];
    const flowWith = (options) => workflow().repeat(steps, { until: countsTo(2), max: 5, ...options });
    expect(await flowWith({ breakpoints: [] }).execute()).toMatchObject({ status: 'success', context: { count: 2 } });
    expect(await flowWith({ continueOnFailure: true }).execute()).toMatchObject({
      reason: 'No',
      context: { count: 1 },
    });
    expect(log).toEqual(['Last', 'Last', 'Last', 'undo Last']);
  });

  test('asks its condition once, before the first round', async () => {
    const flowIf = (condition) => workflow().repeat(Count, { until: countsTo(3), max: 5, if: condition });
    expect((await flowIf((run) => !run.context.count).execute()).context).toEqual({ count: 3 });
    expect((await flowIf(never).execute()).context).toEqual({});
  });

  test('inside a loop starts again from its first round', async () => {
    const Inner = workflow('Inner').repeat(Count, { until: (run) => run.context.count % 2 === 0, max: 2 });
    const result = await workflow()
      .repeat(Inner, { until: countsTo(6), max: 3 })
      .execute();
    expect(result).toMatchObject({ status: 'success', context: { count: 6 } });
  });

  test('whose until throws is undone', async () => {
    const { Charge, refunded } = bank();
    const Flow = workflow().repeat(Charge, { until: throws(new Error('Down')), max: 3 });
    expect((await Flow.execute()).source).toBe('exception');
    expect(refunded).toEqual(['ch_1']);
  });

  test('of many rounds does not overflow the stack', async () => {
    const Flow = workflow().repeat(Count, { until: countsTo(2000), max: 2000 });
    expect((await Flow.execute()).status).toBe('success');
  });
});

describe("a loop's delay", () => {
  test('lies between rounds, not before the first or after the last, and may be longer than a timer', async () => {
    const { log, step } = tracker();
    const run = start(workflow().repeat(step('Poll'), { until: never, max: 2, delay: 40 * DAY }));
    await run.pass(40 * DAY - 1);
    expect([log, run.state()]).toEqual([['Poll'], { executing: { working: 'waitingToRepeat' } }]);
    await run.pass(1);
    expect((await run.ended).reason).toBe('Not done after 2 rounds');
  });

  test('may be a backoff', async () => {
    const { log, step } = tracker();
    const delay = backoff.exponential({ base: 100, jitter: 'none' });
    const run = start(workflow().repeat(step('Poll'), { until: never, max: 9, delay }));
    const rounds = [];
    for (const ms of [99, 1, 199, 1, 399, 1]) rounds.push((await run.pass(ms), log.length));
    expect(rounds).toEqual([1, 2, 2, 3, 3, 4]);
  });

  test('that is no duration fails the workflow, and says why', async () => {
    const result = await workflow()
      .repeat(Count, { until: never, max: 2, delay: () => '5s' })
      .execute();
    expect(result.reason).toContain(`what a loop's delay returns must be milliseconds, 0 or more, not "5s".`);
  });

  test('ends at once on a cancel, and leaves no timer', async () => {
    const { Charge, refunded } = bank();
    const run = start(workflow().step(workflow('Inner').repeat(Charge, { until: never, max: 9, delay: DAY })));
    await run.pass(DAY);
    expect(run.state()).toEqual(WAITING);
    run.cancel();
    expect((await run.ended).source).toBe('cancelled');
    expect([refunded, run.clock.pending.size]).toEqual([['ch_2', 'ch_1'], 0]);
  });

  test("lies inside the workflow's timeout", async () => {
    const Flow = workflow('Flow', { middleware: [timeout(1000)] }).repeat(Count, { until: never, max: 9, delay: DAY });
    const run = start(Flow);
    await run.pass(1000);
    expect((await run.ended).reason).toBe('Timed out after 1000 ms');
  });
});

test('a tree says which round a step was in', async () => {
  const Flow = workflow().repeat([Count, workflow('Inner').step(task('Poll'))], { until: never, max: 2 });
  expect(formatChain(await Flow.execute()).split('\n')).toEqual([
    '✗ Flow failed: Not done after 2 rounds [source: timeout, undone]',
    '├─ ✓ Count [round: 1]',
    '├─ ✓ Inner [round: 1, undone]',
    '│  └─ ✓ Poll',
    '├─ ✓ Count [round: 2]',
    '└─ ✓ Inner [round: 2, undone]',
    '   └─ ✓ Poll',
  ]);
});

test('describe gives max, and a fixed delay', () => {
  const described = (delay) => workflow().repeat(Count, { until: never, max: 4, delay }).describe().steps[0];
  expect(described(50)).toMatchObject({ kind: 'repeat', max: 4, delay: 50, tasks: [{ name: 'Count' }] });
  expect(described(backoff.exponential())).not.toHaveProperty('delay');
});

test.each([
  [[Count], '.repeat needs "until".'],
  [[Count, { until: never }], '.repeat needs "max", the most rounds that it may take.'],
  [[Count, { until: true, max: 1 }], '"until" must be a function'],
  [[Count, { until: never, max: 0 }], 'max must be a whole number of 1 or more, not 0.'],
  [[Count, { until: never, max: Infinity }], 'max must be a whole number of 1 or more, not Infinity.'],
  [[Count, { until: never, max: 1, delay: -1 }], 'delay must be milliseconds, 0 or more, not -1.'],
  [[Count, { until: never, max: 1, into: 'all' }], 'unknown .repeat option "into".'],
  [[[], { until: never, max: 1 }], '.repeat needs at least one task, not an empty list.'],
])('a mistake in a loop is named: %#', (values, message) => {
  expect(() => workflow().repeat(...values)).toThrow(DefinitionError);
  expect(() => workflow().repeat(...values)).toThrow(`Flow: ${message}`);
});
