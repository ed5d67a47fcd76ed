import { describe, expect, test } from 'vitest';
import * as z from 'zod';
import { DefinitionError, formatChain } from 'taskchart';
import { fails, gate, task, throws, tick, tracker, workflow } from '../support/helpers.js';
import { bank, start } from './support.js';

function signUp(options = {}) {
  const { log, step } = tracker();
  const arms = { trial: step('Trial'), pro: [step('Charge'), step('Invoice')], free: [] };
  return { log, step, Flow: workflow().step(step('Create')).branch('plan', arms, options) };
}

describe('a branch', () => {
  test.each([
    ['trial', ['Create', 'Trial', 'Welcome']],
    ['pro', ['Create', 'Charge', 'Invoice', 'Welcome']],
    ['free', ['Create', 'Welcome']],
  ])('runs the arm %s alone, and goes on', async (plan, ran) => {
    const { log, step, Flow } = signUp();
    await Flow.step(step('Welcome')).executeOrThrow({ plan });
    expect(log).toEqual(ran);
  });

  test.each([
    [true, 'true'],
    [false, 'false'],
    [0, '0'],
    [-1.5, '-1.5'],
    [7n, '7'],
    ['', ''],
    [null, 'null'],
    [undefined, 'undefined'],
    ['__proto__', '__proto__'],
  ])('names the arm for %s by its text', async (value, name) => {
    const { log, step } = tracker();
    const Flow = workflow().branch(async () => value, { [name]: step('Arm') }, { otherwise: step('Other') });
    await Flow.executeOrThrow();
    expect(log).toEqual(['Arm']);
  });

  test.each([['gold'], ['constructor'], [['pro']], [{ toString: () => 'pro' }], [Symbol('pro')]])(
    'takes otherwise for any other value: %#',
    async (plan) => {
      const other = tracker();
      const { log, Flow } = signUp({ otherwise: [other.step('A'), other.step('B')] });
      await Flow.executeOrThrow({ plan });
      expect([log, other.log]).toEqual([['Create'], ['A', 'B']]);
    },
  );

  test('with no arm for the value fails the workflow, names the value, and undoes the earlier steps', async () => {
    const { log, Flow } = signUp();
    const result = await Flow.execute({ plan: 'gold' });
    expect(result).toMatchObject({ status: 'failed', source: 'exception', rolledBack: true });
    expect(result.cause.message).toBe(
      'Flow: the branch on "plan" has no arm for "gold". Its arms are "trial", "pro", "free". ' +
        'Add one, or the option "otherwise".',
    );
    expect(log).toEqual(['Create', 'undo Create']);
  });

  test('does not name the value of a secret key', async () => {
    const result = await workflow().branch('token', { a: [] }).execute({ token: 'hunter2' });
    expect(result.reason).toContain('has no arm for [FILTERED]');
  });

  test('reads the parsed input and what earlier steps gave, once', async () => {
    const { log, step } = tracker();
    const Flow = workflow('Flow', { input: z.object({ plan: z.string().toLowerCase() }) })
      .branch('plan', { pro: [step('Downgrade', () => ({ plan: 'trial' })), step('Notify')], trial: step('Never') })
      .branch('plan', { pro: step('Never'), trial: step('Trial') });
    await Flow.executeOrThrow({ plan: 'PRO' });
    expect(log).toEqual(['Downgrade', 'Notify', 'Trial']);
  });

  test('is undone by the arm that ran, last first, even if the value has changed since', async () => {
    const { log, Flow } = signUp();
    const Change = task('Change', (run) => ((run.context.plan = 'trial'), run.fail()));
    expect((await Flow.step(Change).execute({ plan: 'pro' })).rolledBack).toBe(true);
    expect(log).toEqual(['Create', 'Charge', 'Invoice', 'undo Invoice', 'undo Charge', 'undo Create']);
  });

  test('halts at a step of the arm that fails', async () => {
    const { Charge, charged, refunded } = bank();
    const Flow = workflow().branch(() => 'pay', { pay: [Charge, task('Fail', fails), Charge] });
    expect((await Flow.execute()).reason).toBe('No');
    expect([charged(), refunded]).toEqual([[], ['ch_1']]);
  });

  test('takes the options of every group, and asks nothing when its condition is not met', async () => {
    const { log, step, note } = tracker();
    const Flow = workflow()
      .branch(note('asked'), { a: step('Never') }, { if: () => false })
      .branch(
        () => 'a',
        { a: [step('Fail', fails), step('Read', (run) => ({ read: run.context.laid }))] },
        { unless: async () => false, breakpoints: [], input: () => ({ laid: 1 }) },
      );
    expect((await Flow.executeOrThrow()).context).toEqual({ read: 1 });
    expect(log).toEqual(['Fail', 'undo Fail', 'Read']);
  });

  test('whose function throws or skips runs no arm', async () => {
    const { log, step } = tracker();
    const flowBy = (by) => workflow().branch(by, { undefined: step('Arm') }, { otherwise: step('Other') });
    expect((await flowBy(throws(new Error('Down'))).execute()).source).toBe('exception');
    expect((await flowBy((run) => run.skip('Nothing to do')).execute()).status).toBe('skipped');
    expect(log).toEqual([]);
  });

  test('that is cancelled while it chooses runs no arm', async () => {
    const { log, step } = tracker();
    const { open, opened } = gate();
    const run = start(
      workflow()
        .step(step('First'))
        .branch(() => opened, { a: step('Arm') }),
    );
    await tick();
    expect(run.state()).toEqual({ executing: { working: 'choosingArm' } });
    run.cancel();
    open('a');
    expect((await run.ended).source).toBe('cancelled');
    expect(log).toEqual(['First', 'undo First']);
  });
});

test('a tree says which arm a step was in', async () => {
  const { step, Flow } = signUp();
  const result = await Flow.branch(() => 2, { 1: [] }, { otherwise: step('Fail', fails) }).execute({ plan: 'pro' });
  expect(formatChain(result).split('\n')).toEqual([
    '✗ Flow failed: No [from Fail, undone]',
    '├─ ✓ Create [undone]',
    '├─ ✓ Charge [arm: pro, undone]',
    '├─ ✓ Invoice [arm: pro, undone]',
    '└─ ✗ Fail failed: No [otherwise, source: fail, undone]',
  ]);
});

test('describe gives the key, the arms and otherwise', () => {
  const named = (...names) => names.map((name) => ({ name }));
  expect(signUp({ otherwise: task('Other') }).Flow.describe().steps[1]).toMatchObject({
    kind: 'branch',
    on: 'plan',
    tasks: named('Trial', 'Charge', 'Invoice', 'Other'),
    arms: [
      { when: 'trial', tasks: named('Trial') },
      { when: 'pro', tasks: named('Charge', 'Invoice') },
      { when: 'free', tasks: [] },
    ],
    otherwise: named('Other'),
  });
});

const A = task('A');

test.each([
  [[7, { a: A }], 'the first argument of .branch must be a key of the context, or a function, not 7.'],
  [['plan'], 'the arms of .branch must be an object such as { trial: StartTrial }, not undefined.'],
  [['plan', [A]], 'the arms of .branch must be an object'],
  [['plan', A], '.branch got the task A as its arms. Write { someValue: A }.'],
  [['plan', {}], '.branch needs at least one arm.'],
  [
    ['plan', { a: undefined }],
    'a step of the arm "a" must be a task from defineTask or defineWorkflow, not undefined.',
  ],
  [['plan', { a: null }], 'a step of the arm "a" must be a task from defineTask or defineWorkflow, not null.'],
  [['plan', { a: A }, { otherwise: () => A }], 'a step of otherwise must be a task'],
  [['plan', { a: A }, { otherwize: A }], 'unknown .branch option "otherwize". Did you mean "otherwise"?'],
  [['plan', { a: A }, A], '.branch got the task A as its options.'],
])('a mistake in a branch is named: %#', (values, message) => {
  expect(() => workflow().branch(...values)).toThrow(DefinitionError);
  expect(() => workflow().branch(...values)).toThrow(`Flow: ${message}`);
});
