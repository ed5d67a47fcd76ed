import { type } from 'arktype';
import * as v from 'valibot';
import { describe, expect, test } from 'vitest';
import { createActor, createMachine, toPromise } from 'xstate';
import * as z from 'zod';
import { answer, AnswerError, defineWait, DefinitionError, interpret, sleep } from 'taskchart';
import { gate, task, tick, workflow } from '../support/helpers.js';
import { Approval, bank, DAY, start, Vote, WAITING } from './support.js';

const [YES, NO] = [{ approved: true }, { approved: false }];
const approved = (run) => run.context.approved;

describe('an answer is checked', () => {
  test.each([
    ['zod', z.object({ approved: z.boolean() })],
    ['valibot', v.object({ approved: v.boolean() })],
    ['ArkType', type({ approved: 'boolean' })],
    ['a list of keys', ['approved']],
  ])('against %s: a bad one rejects, the run goes on waiting, and only declared keys get in', async (_, returns) => {
    const Wait = defineWait({ name: 'Wait', returns });
    const run = start(workflow().step(Wait), { cents: 100 });
    const error = await run.answer(Wait, { aproved: true }, { id: 'click' }).catch((error) => error);
    expect(error).toBeInstanceOf(AnswerError);
    expect([error.message, error.errors.messages]).toEqual([
      'Wait: the answer was refused. approved is required',
      { approved: ['is required'] },
    ]);
    expect(run.state()).toEqual(WAITING);
    expect(await run.answer(Wait, { approved: true, cents: 9999 }, { id: 'click' })).toBe('accepted');
    expect((await run.ended).context).toEqual({ cents: 100, approved: true });
  });

  test.each([[null], [true], ['yes'], [[true]], [{ approved: 'true' }]])('and %j is refused', async (value) => {
    await expect(start(Approval).answer(Approval, value)).rejects.toBeInstanceOf(AnswerError);
  });

  test('but not transformed, and what the sender changes afterwards does not get in', async () => {
    const Wait = defineWait({
      name: 'Wait',
      returns: z.object({ note: z.string().trim(), tags: z.array(z.string()) }),
    });
    const run = start(workflow().step([sleep(1), Wait]));
    const value = { note: ' ok ', tags: ['a'] };
    await run.answer(Wait, value);
    value.tags.push(7);
    await run.pass(1);
    expect((await run.ended).context).toEqual({ note: ' ok ', tags: ['a'] });
  });

  test('and gives a wait of the same name no key that it does not declare', async () => {
    const Wider = Approval.extend({ returns: ['cents'] });
    const run = start(workflow().step(Approval), { cents: 100 });
    await run.answer(Wider, { approved: true, cents: 9999 });
    expect((await run.ended).context).toEqual({ approved: true, cents: 100 });
  });

  test('and keeps its place in the order, however long the check takes', async () => {
    const slow = gate();
    const returns = z.object({ n: z.int().refine(async (n) => (n === 1 && (await slow.opened), n > 0)) });
    const Wait = defineWait({ name: 'Wait', returns });
    const run = start(workflow().each(() => [1, 2], Wait, { into: 'all' }));
    const sent = Promise.allSettled([1, 0, 2].map((n) => run.answer(Wait, { n })));
    await tick();
    slow.open();
    expect((await sent).map(({ status }) => status)).toEqual(['fulfilled', 'rejected', 'fulfilled']);
    expect((await run.ended).context.all).toEqual([{ n: 1 }, { n: 2 }]);
  });

  test('and its refusal quotes no secret', async () => {
    const Wait = defineWait({ name: 'Wait', returns: v.object({ password: v.number() }) });
    const { message } = await start(Wait)
      .answer(Wait, { password: 'hunter2' })
      .catch((error) => error);
    expect(message).toContain('password');
    expect(message).not.toContain('hunter2');
  });
});

describe('an answer that comes before its wait is kept', () => {
  test('from before the actor starts', async () => {
    const actor = interpret(workflow().step(Approval));
    expect(await answer(actor, Approval, YES)).toBe('accepted');
    expect((await toPromise(actor.start())).context).toEqual(YES);
  });

  test('from the very step that asks for it, and wins over a deadline that has passed', async () => {
    const Ask = task('Ask', async () => ({ receipt: await (await tick(), run.answer(Approval, YES)) }));
    const run = start(workflow().step([Ask, Approval.extend({ timeout: new Date(0) })]));
    expect((await run.ended).context).toEqual({ receipt: 'accepted', approved: true });
    expect(run.clock.pending.size).toBe(0);
  });

  test('for that run alone, and for that name alone', async () => {
    const Other = defineWait({ name: 'Other' });
    const Flow = workflow().step([Other, Approval]);
    const [one, two] = [start(Flow), start(Flow)];
    await one.answer(Approval, YES);
    await two.answer(Other);
    expect([one.hasEnded(), two.hasEnded()]).toEqual([false, false]);
    await one.answer(Other);
    expect([one.hasEnded(), two.hasEnded()]).toEqual([true, false]);
  });
});

describe('an approval that is clicked twice', () => {
  test('pays once, and does not approve the next wait', async () => {
    const { Charge, charged } = bank();
    const run = start(workflow().step([Approval, Charge, Approval, Charge]));
    const click = () => run.answer(Approval, YES, { id: 'click-1' });
    expect(await Promise.all([click(), click()])).toEqual(['accepted', 'duplicate']);
    await run.pass(1);
    expect([charged(), run.state()]).toEqual([[100], WAITING]);
  });

  test('is still a duplicate once the run has ended, and any other answer is late', async () => {
    const run = start(workflow().step(Approval));
    await run.answer(Approval, YES, { id: 'click-1' });
    await run.ended;
    const receipts = [{ id: 'click-1' }, { id: 'click-2' }, {}].map((options) => run.answer(Approval, NO, options));
    expect(await Promise.all(receipts)).toEqual(['duplicate', 'late', 'late']);
  });
});

describe('a loop never reuses an answer', () => {
  function recording(options = {}) {
    const seen = [];
    const Record = task('Record', ({ context: { approved, note } }) => void seen.push({ approved, note }));
    return {
      seen,
      Flow: workflow('Flow', options).repeat([Approval, Record], { until: approved, max: 9, breakpoints: [] }),
    };
  }

  test('each feeds one round, in order of arrival', async () => {
    const { seen, Flow } = recording();
    const run = start(workflow('Outer').step([sleep(1), Flow]));
    for (const note of ['first', 'second']) await run.answer(Approval, { ...NO, note });
    await run.pass(1);
    expect([seen.map(({ note }) => note), run.state()]).toEqual([['first', 'second'], WAITING]);
  });

  test.each([[{}], [{ returns: ['approved'], settings: { strictReturns: true } }]])(
    'nor a part of one, nor the last one after a timeout: %#',
    async (options) => {
      const { seen, Flow } = recording(options);
      const run = start(Flow);
      await run.answer(Approval, { ...NO, note: 'Too much' });
      await run.answer(Approval, NO);
      await run.pass(3 * DAY);
      await run.answer(Approval, YES);
      expect((await run.ended).status).toBe('success');
      expect(seen).toEqual([{ ...NO, note: 'Too much' }, NO, {}, YES]);
    },
  );

  test("nor does an item pass off an earlier wait's note as its own", async () => {
    const Row = workflow('Row', { returns: z.object({ note: z.string().optional() }) }).step(Approval);
    const run = start(
      workflow()
        .step(Approval)
        .each(() => [1, 2], Row, { into: 'rows' }),
    );
    for (const note of ['outer', 'first', undefined]) await run.answer(Approval, { ...YES, note });
    expect((await run.ended).context.rows).toEqual([{ note: 'first' }, {}]);
  });
});

describe('waits side by side', () => {
  test('each get the answer for their key, in any order, and a number is its text', async () => {
    const Row = workflow('Row', { returns: ['note'] }).step(Vote);
    const run = start(workflow().each(() => ['ann', 7, 'cy'], Row, { as: 'who', concurrency: 2, into: 'votes' }));
    for (const key of ['cy', '7', 'nobody']) await run.answer(Vote, { ...YES, note: key }, { key });
    expect(run.hasEnded()).toBe(false);
    await run.answer(Vote, { ...NO, note: 'ann' }, { key: 'ann' });
    expect((await run.ended).context.votes).toEqual([{ note: 'ann' }, { note: '7' }, { note: 'cy' }]);
  });

  test('with no key take one answer each, in the order that they began', async () => {
    const asking = (into) => workflow(into).step(Approval, { into });
    const run = start(workflow().parallel([asking('legal'), asking('finance')]));
    await run.answer(Approval, YES);
    expect(run.hasEnded()).toBe(false);
    await run.answer(Approval, NO);
    expect((await run.ended).context).toEqual({ legal: YES, finance: NO });
  });

  test('time out one by one', async () => {
    const Timed = Vote.extend({ timeout: (run) => run.input.who * DAY });
    const run = start(workflow().each(() => [1, 2], Timed, { as: 'who', concurrency: 2, failuresInto: 'silent' }));
    await run.pass(DAY);
    expect([await run.answer(Vote, YES, { key: 1 }), await run.answer(Vote, YES, { key: 2 })]).toEqual([
      'late',
      'accepted',
    ]);
    expect((await run.ended).context.silent).toMatchObject([{ item: 1, reason: 'Timed out after 86400000 ms' }]);
  });

  test('an answer is kept for a later wait if the last one was answered, though another timed out', async () => {
    const Flow = workflow().parallel([Approval.extend({ timeout: 1 }), Approval], { breakpoints: [] });
    const run = start(Flow.step([sleep(1), Approval]));
    await run.pass(1);
    expect([await run.answer(Approval, NO), await run.answer(Approval, YES)]).toEqual(['accepted', 'accepted']);
    await run.pass(1);
    expect((await run.ended).context).toEqual(YES);
  });
});

describe('an answer reaches a wait', () => {
  const nested = (depth) => (depth === 0 ? Approval : workflow(`Level${depth}`).step(nested(depth - 1)));

  test.each([
    ['in an arm', () => workflow().branch(() => 1, { 1: Approval })],
    ['sixteen levels down', () => nested(15)],
    ['forty levels down', () => nested(40)],
    ['that work has called', () => task('Call', async () => (await Approval.execute()).output)],
  ])('%s', async (_, define) => {
    const run = start(define());
    await run.pass(1);
    expect(await run.answer(Approval, YES)).toBe('accepted');
    expect([(await run.ended).context, run.clock.pending.size]).toEqual([YES, 0]);
  });

  test('that an undo has called, though the run has failed', async () => {
    const Doomed = task('Doomed', (run) => run.fail(), { rollback: () => Approval.execute() });
    const run = start(workflow().step(Doomed));
    await run.pass(1);
    expect(await run.answer(Approval, YES)).toBe('accepted');
    expect((await run.ended).rolledBack).toBe(true);
  });

  test("in a workflow that a machine of one's own has invoked", async () => {
    const invoke = { id: 'refund', src: workflow().step(Approval).machine, onDone: 'done' };
    const host = createActor(createMachine({ initial: 'open', states: { open: { invoke }, done: {} } })).start();
    await expect(answer(host, Approval, YES)).rejects.toThrow('must be an actor from interpret() or Task.machine');
    expect(await answer(host.getSnapshot().children.refund, Approval, YES)).toBe('accepted');
    expect(host.getSnapshot().value).toBe('done');
  });

  test('from a subscriber that has just seen it begin, after an earlier round timed out', async () => {
    const run = start(workflow().repeat(Approval, { until: approved, max: 2, breakpoints: [], delay: 1 }));
    const receipts = [];
    await run.pass(3 * DAY);
    run.actor.subscribe((snapshot) => snapshot.matches(WAITING) && receipts.push(run.answer(Approval, YES)));
    await run.pass(1);
    expect([await receipts[0], run.hasEnded()]).toEqual(['accepted', true]);
  });
});

describe('an answer is late, and is dropped', () => {
  test('between a timeout and the next wait of that name', async () => {
    const run = start(workflow().repeat(Approval, { until: approved, max: 2, breakpoints: [], delay: DAY }));
    await run.pass(3 * DAY);
    expect(await run.answer(Approval, YES)).toBe('late');
    await run.pass(DAY);
    expect(run.state()).toEqual(WAITING);
    expect(await run.answer(Approval, YES)).toBe('accepted');
  });

  test.each([
    ['a cancel', (run) => run.cancel()],
    ['an outright stop', (run) => run.actor.stop()],
    ['the timeout', (run) => run.clock.increment(3 * DAY)],
  ])('in the same tick as %s, while the undos are still running', async (_, end) => {
    const { Charge, charged } = bank();
    const run = start(workflow().step([task('Hold', undefined, { rollback: tick }), Approval, Charge]));
    end(run);
    expect(await run.answer(Approval, YES)).toBe('late');
    await run.ended;
    expect(charged()).toEqual([]);
  });

  test('but one just before the timeout wins alone', async () => {
    const run = start(workflow().step([Approval, task('Pay', tick)]));
    const receipt = run.answer(Approval, YES);
    run.clock.increment(3 * DAY);
    expect([await receipt, (await run.ended).status]).toEqual(['accepted', 'success']);
  });
});

test.each([
  [[Vote, YES], 'Vote: it has a key, so an answer must say which one is meant. Add { key }.'],
  [[Approval, YES, { key: 'ann' }], 'Approval: it has no key, so an answer for "ann" would never reach it.'],
  [[Vote, YES, { key: {} }], "Vote: the answer's key must be a string or a number"],
  [[Approval, YES, { id: 7 }], "Approval: the answer's id must be a string that is not blank, not 7."],
  [[Approval, YES, { ID: 'a' }], 'Approval: unknown option "ID".'],
  [[sleep(1), {}], 'Sleep: it takes no answer, since it is no wait from defineWait.'],
  [[task('Pay'), {}], 'Pay: it takes no answer'],
  [['Approval', YES], 'answer: the wait must be'],
])('a mistake in an answer rejects, and is named: %#', async (values, message) => {
  const error = await start(Approval)
    .answer(...values)
    .catch((error) => error);
  expect(error).toBeInstanceOf(DefinitionError);
  expect(error.message).toContain(message);
});
