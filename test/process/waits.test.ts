import { describe, expect, test, vi } from 'vitest';
import * as z from 'zod';
import {
  defineBase,
  defineTransaction,
  defineWait,
  DefinitionError,
  formatChain,
  sleep,
  timeout,
  TimeoutError,
} from 'taskchart';
import { fails, gate, memoryLogger, task, throws, tick, tracker, workflow } from '../support/helpers.js';
import { Approval, bank, DAY, start, Vote, WAITING } from './support.js';

const YES = { approved: true };

describe('a wait', () => {
  test('holds its workflow until the answer, which is its output', async () => {
    const { log, step } = tracker();
    const run = start(workflow().step([step('Ask'), Approval, step('Pay')]));
    await run.pass(2 * DAY);
    expect([log, run.state()]).toEqual([['Ask'], WAITING]);
    expect(await run.answer(Approval, YES)).toBe('accepted');
    const result = await run.ended;
    expect([log, result.context, result.chain.results[2].output]).toEqual([['Ask', 'Pay'], YES, YES]);
    expect(run.clock.pending.size).toBe(0);
  });

  test('runs by itself too, and needs no returns', async () => {
    const Signal = defineWait({ name: 'Signal' });
    const run = start(Signal);
    expect(run.state()).toEqual({ executing: 'waiting' });
    await run.answer(Signal);
    expect((await run.ended).status).toBe('success');
  });

  test('is not satisfied by what is in the context already', async () => {
    const run = start(workflow().step(Approval), { approved: true, note: 'from the caller' });
    await run.pass(1);
    expect(run.hasEnded()).toBe(false);
    await run.answer(Approval, { approved: false });
    const { context, chain } = await run.ended;
    expect([context, chain.results[1].output]).toEqual([
      { approved: false, note: 'from the caller' },
      { approved: false },
    ]);
  });

  test('that times out fails with a timeout, runs its rollback, and has the earlier steps undone', async () => {
    const { log, step, note } = tracker();
    const Asked = Approval.extend({ callbacks: { beforeExecution: note('ask') }, rollback: note('withdraw') });
    const run = start(workflow().step([step('Hold'), Asked.extend({ settings: { retries: 2 } }), step('Pay')]));
    await run.pass(3 * DAY - 1);
    expect(run.hasEnded()).toBe(false);
    await run.pass(1);
    const result = await run.ended;
    expect(result).toMatchObject({ source: 'timeout', reason: 'Timed out after 259200000 ms', rolledBack: true });
    expect(result.cause).toBeInstanceOf(TimeoutError);
    expect(log).toEqual(['Hold', 'ask', 'withdraw', 'undo Hold']);
  });

  test('that was answered is undone like any step, with its answer', async () => {
    const undone = [];
    const Undoable = Approval.extend({ rollback: (run) => void undone.push(run.result.output) });
    const run = start(workflow().step([Undoable, task('Fail', fails)]));
    await run.answer(Approval, YES);
    expect([(await run.ended).rolledBack, undone]).toEqual([true, [YES]]);
  });

  test('whose timeout is tolerated can be followed by an escalation', async () => {
    const { log, step } = tracker();
    const run = start(
      workflow()
        .step(Approval, { breakpoints: [] })
        .branch('approved', { true: step('Pay'), undefined: step('Escalate') }),
    );
    await run.pass(3 * DAY);
    expect([(await run.ended).status, log]).toEqual(['success', ['Escalate']]);
  });

  test('can turn an answer into a declared failure', async () => {
    const Strict = Approval.extend({
      failures: { rejected: z.object({}) },
      callbacks: { afterExecution: (run) => run.context.approved || run.failWith('rejected') },
    });
    const run = start(workflow().step(Strict));
    await run.answer(Strict, { approved: false });
    expect((await run.ended).failure.code).toBe('rejected');
  });

  test('does not begin with invalid input, after a skip, or if its key or timeout is wrong', async () => {
    const Skipped = Approval.extend({ callbacks: { beforeExecution: (run) => run.skip() } });
    const reasonOf = async (options) => (await Approval.extend(options).execute()).reason;
    expect((await Vote.execute({})).source).toBe('input');
    expect((await Skipped.execute()).status).toBe('skipped');
    expect(await reasonOf({ key: () => undefined })).toContain('what key returns must be a string or a number');
    expect(await reasonOf({ key: throws(new Error('Down')) })).toContain('Down');
    expect(await reasonOf({ timeout: () => '3d' })).toContain('what timeout returns must be milliseconds or a Date');
    expect(await reasonOf({ timeout: () => NaN })).toContain('not NaN');
  });
});

describe.each([
  ['a sleep', (until) => sleep(until), 'success'],
  ["a wait's timeout", (timeout) => defineWait({ name: 'Wait', timeout }), 'failed'],
])('%s', (_, waitFor, status) => {
  const NOW = Date.UTC(2030, 0, 1);

  test.each([
    ['milliseconds', 5000, 5000],
    ['more than a timer takes', 400 * DAY, 400 * DAY],
    ['a Date', new Date(NOW + 60 * DAY), 60 * DAY],
    ['a function', (run) => run.context.ms, 70],
    ['an async function that gives a Date', async (run) => new Date(NOW + run.context.ms), 70],
  ])('takes %s', async (_, until, ms) => {
    vi.useFakeTimers({ now: NOW });
    let result;
    const Flow = workflow().step(waitFor(until));
    void Flow.execute({ ms: 70 }).then((ended) => (result = ended));
    await vi.advanceTimersByTimeAsync(ms - 1);
    expect(result).toBeUndefined();
    await vi.advanceTimersByTimeAsync(1);
    expect([result.status, vi.getTimerCount()]).toEqual([status, 0]);
  });

  test.each([[0], [new Date(0)], [() => -5]])('is up at once if its time has passed: %#', async (until) => {
    expect((await waitFor(until).execute()).status).toBe(status);
  });

  test.each([
    ['a cancel', (run) => run.cancel()],
    ['an abort', (_run, controller) => controller.abort()],
  ])('ends at once on %s, is undone, and leaves no timer', async (_, end) => {
    const { Charge, charged } = bank();
    const controller = new AbortController();
    const Inner = workflow('Inner').each(() => [1, 2], waitFor(400 * DAY), { concurrency: 2 });
    const run = start(workflow().step([Charge, Inner, Charge]), {}, { signal: controller.signal });
    await run.pass(30 * DAY);
    expect([charged(), run.state()]).toEqual([[100], WAITING]);
    end(run, controller);
    expect(await run.ended).toMatchObject({ source: 'cancelled', abandoned: false, rolledBack: true });
    expect([charged(), run.clock.pending.size]).toEqual([[], 0]);
  });

  test('leaves no timer when its actor is stopped outright', async () => {
    const run = start(workflow().step(waitFor(DAY)));
    expect(run.clock.pending.size).toBe(1);
    run.actor.stop();
    expect(run.clock.pending.size).toBe(0);
  });
});

test('a timeout function may give none, and extend can take a timeout away', async () => {
  for (const timeout of [() => undefined, Infinity]) {
    const run = start(Approval.extend({ timeout }));
    await run.pass(1000 * DAY);
    expect(await run.answer(Approval, YES)).toBe('accepted');
  }
});

describe('what surrounds a wait', () => {
  test("a base's transaction, aroundAttempt and timeout for each attempt do not span the waiting", async () => {
    const { log } = tracker();
    const transaction = defineTransaction(async (work) => (log.push('begin'), await work({}), log.push('commit')));
    const base = defineBase({
      middleware: [timeout(10, { per: 'attempt' }), transaction],
      callbacks: { aroundAttempt: (_run, next) => (log.push('attempt'), next()) },
    });
    const Wait = base.defineWait({ name: 'Wait' });
    const run = start(Wait);
    await run.pass(DAY);
    expect(log).toEqual([]);
    await run.answer(Wait);
    expect([(await run.ended).status, log]).toEqual(['success', ['begin', 'attempt', 'commit']]);
  });

  test('timeout() does, and an answer after it is late', async () => {
    const Limited = Approval.extend({ middleware: [timeout(1000)] });
    const run = start(workflow().step([Limited, sleep(DAY)], { breakpoints: [] }));
    await run.pass(1000);
    expect(await run.answer(Approval, YES)).toBe('late');
    await run.pass(DAY);
    expect((await run.ended).chain.results[1].reason).toBe('Timed out after 1000 ms');
  });
});

describe('when a workflow fails beside a wait', () => {
  function beside(Waiting, options = {}, settings = {}) {
    const { Charge, charged } = bank();
    const { open, opened } = gate();
    const Fail = task('Fail', (run) => opened.then(() => run.fail('No')));
    const run = start(workflow('Flow', { settings }).step(Charge).parallel([Waiting, Fail], options));
    return { run, charged, fail: async () => (await tick(), open(), tick()) };
  }

  test.each([
    ['a wait', () => Approval],
    ['a sleep in a nested workflow', () => workflow('Inner').step(sleep(DAY))],
    ["a loop's delay", () => workflow('Inner').repeat(task('Poll'), { until: () => false, max: 9, delay: DAY })],
    ['a wait that work has called', () => task('Call', () => Approval.executeOrThrow())],
  ])('%s is cancelled, so the undos are not held up', async (_, define) => {
    const { run, charged, fail } = beside(define());
    await fail();
    expect([run.hasEnded(), charged(), run.clock.pending.size]).toEqual([true, [], 0]);
    expect((await run.ended).reason).toBe('No');
  });

  test('a wait that would begin afterwards does not, though work in flight finishes', async () => {
    const { log, step } = tracker();
    const slow = gate();
    const { run, fail } = beside(workflow('Inner').step([step('Slow', () => slow.opened), Approval, step('Pay')]));
    await fail();
    slow.open();
    expect([(await run.ended).reason, log]).toEqual(['No', ['Slow', 'undo Slow']]);
  });

  test('a workflow that tolerates a timeout does not go on as if there had been one', async () => {
    const { log, step } = tracker();
    const { run, fail } = beside(workflow('Inner').step(Approval, { breakpoints: [] }).step(step('Escalate')));
    await fail();
    expect([(await run.ended).reason, log]).toEqual(['No', []]);
  });

  test.each([['before'], ['after']])('a sleep in an undo that began %s the failure runs to its end', async (when) => {
    const { log, step } = tracker();
    const slow = gate();
    const Reverse = workflow('Reverse').step([sleep(DAY), step('Refund')]);
    const Doomed = task('Doomed', (run) => slow.opened.then(run.fail), { rollback: () => Reverse.execute() });
    const { run, fail } = beside(Doomed);
    if (when === 'before') slow.open();
    await fail();
    slow.open();
    await run.pass(DAY);
    expect([(await run.ended).rolledBack, log]).toEqual([true, ['Refund']]);
  });

  test.each([
    ['with continueOnFailure', { continueOnFailure: true }, {}],
    ['with compensate: false', {}, { compensate: false }],
  ])('%s the wait goes on, and takes its answer', async (_, options, settings) => {
    const { run, fail } = beside(Approval, options, settings);
    await fail();
    expect(await run.answer(Approval, YES)).toBe('accepted');
    expect((await run.ended).chain.results[2].output).toEqual(YES);
  });
});

describe('what a person sees', () => {
  test('the outermost workflow is waiting only while nothing in it is at work', async () => {
    const [first, second] = [gate(), gate()];
    const Inner = workflow('Inner').step([Approval, task('Second', () => second.opened)]);
    const run = start(workflow().parallel([Inner, task('First', () => first.opened), sleep(DAY)]));
    const states = [];
    for (const act of [() => undefined, first.open, () => run.answer(Approval, YES), second.open]) {
      await (act(), tick());
      states.push(run.state().executing.working);
    }
    expect(states).toEqual(['runningSteps', 'waiting', 'runningSteps', 'waiting']);
    await run.pass(DAY);
    expect((await run.ended).status).toBe('success');
  });

  test('the log and an inspector are told what it waits for, and until when', async () => {
    vi.useFakeTimers({ now: 0, toFake: ['Date'] });
    const logger = memoryLogger();
    const seen = [];
    const inspect = ({ type, snapshot }) => type === '@xstate.snapshot' && seen.push(snapshot.context.run.waiting);
    start(workflow().step(Vote.extend({ timeout: DAY })), { who: 'ann' }, { settings: { logger }, inspect });
    expect(logger.entries).toMatchObject([
      { message: 'Vote is waiting', event: 'waiting', key: 'ann', until: '1970-01-02T00:00:00.000Z' },
    ]);
    expect(seen).toContainEqual({ key: 'ann', until: DAY });
  });

  test('a tree has it as a step', async () => {
    const run = start(workflow().step([sleep(0), Approval]));
    await run.pass(0);
    await run.pass(3 * DAY);
    expect(formatChain(await run.ended).split('\n')).toEqual([
      '✗ Flow failed: Timed out after 259200000 ms [from Approval, undone]',
      '├─ ✓ Sleep',
      '└─ ✗ Approval failed: Timed out after 259200000 ms [source: timeout]',
    ]);
  });

  test('describe tells a wait from a sleep', () => {
    expect([Approval, Vote, sleep(5), sleep(() => 5), task('A')].map((one) => one.describe().wait)).toEqual([
      { kind: 'answer', milliseconds: 3 * DAY },
      { kind: 'answer', keyed: true },
      { kind: 'sleep', milliseconds: 5 },
      { kind: 'sleep' },
      undefined,
    ]);
  });
});

test.each([
  [() => defineWait({}), 'defineWait: name must be a string'],
  [() => defineWait({ name: 'W', work() {} }), 'W: a wait takes no "work". Its answer gives its returns.'],
  [() => defineWait({ name: 'W', timeout: '3d' }), 'W: timeout must be milliseconds or a Date, not "3d".'],
  [() => defineWait({ name: 'W', timeout: -1 }), 'W: timeout must be milliseconds or a Date, not -1.'],
  [() => defineWait({ name: 'W', timeout: new Date('soon') }), 'not an invalid Date.'],
  [() => defineWait({ name: 'W', key: 'who' }), 'W: key must be a function, not "who".'],
  [() => defineWait({ name: 'W', timeOut: 1 }), 'W: unknown option "timeOut". Did you mean "timeout"?'],
  [() => sleep(), 'Sleep: the time to sleep must be milliseconds or a Date, not undefined.'],
  [() => sleep(Infinity), 'Sleep: the time to sleep must be milliseconds or a Date, not Infinity.'],
])('a mistake in a wait is named: %#', (mistake, message) => {
  expect(mistake).toThrow(DefinitionError);
  expect(mistake).toThrow(message);
});
