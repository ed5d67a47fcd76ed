/** A durable run ends as it would have in one process, at whichever batch its worker dies. */
import { beforeEach, describe, expect, test, vi } from 'vitest';
import { toPromise } from 'xstate';
import * as z from 'zod';
import {
  answer,
  configure,
  defineBase,
  defineTransaction,
  defineWait,
  interpret,
  retryRollback,
  service,
  sleep,
  timeout,
} from 'taskchart';
import { lineageOf } from '../../src/model/result/result.js';
import { fails, memoryLogger, task, throws, tick, workflow } from '../support/helpers.js';
import { storedRun, summaryOf } from '../support/memory-engine.js';

const HOUR = 3_600_000;
const Fail = task('Fail', fails);
const down = throws(new Error('503'));
const hangs = () => new Promise(() => undefined);
const after = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
const approval = (options) =>
  defineWait({ name: 'Approval', returns: z.object({ approved: z.boolean() }), ...options });

/** Each gives its workflow, and may give `input`, `services`, and `events` by the hour at which they happen. */
const STORIES = {
  'a failed step answers only for what it wrote': ({ step }) => ({
    input: { chargeId: 'someone_elses', holdId: 'h1' },
    flow: workflow('Flow', { returns: ['chargeId', 'holdId'] })
      .step(step('Hold', ({ context }) => void (context.holdId = 'h1'), { returns: ['holdId'] }))
      .step(step('Charge', fails, { returns: ['chargeId'] })),
  }),
  'strictReturns refuses a return that was only found': ({ step }) => ({
    input: { a: 1, b: 2 },
    flow: workflow().step([
      workflow('Writes', { returns: ['a'], settings: { strictReturns: true } }).step(step('A', () => ({ a: 1 }))),
      workflow('Finds', { returns: ['b'], settings: { strictReturns: true } }).step(step('B')),
    ]),
  }),
  'an undo has its output as it stood': ({ step, undo }) => ({
    flow: workflow()
      .step(step('Hold', () => ({ holds: ['a', 'b'] }), { returns: ['holds'] }))
      .step(workflow('More', { returns: ['more'], rollback: undo }).step(step('Add', () => ({ more: [{ id: 1 }] }))))
      .step([sleep(HOUR), step('Take', ({ context }) => void (context.holds.shift(), context.more[0].id++)), Fail]),
  }),
  'an undo is retried for hours, and earlier steps wait': ({ step, hours }) => ({
    flow: workflow().step([
      step('A'),
      step('B', undefined, {
        rollback: () => hours() < 3 && down(),
        settings: { rollbackRetries: 5, rollbackRetryDelay: (attempt, _run, { message }) => message && attempt * HOUR },
      }),
      Fail,
    ]),
  }),
  'undos that throw, hang or return a failure are outstanding until they are retried': ({ step, isMended }) => {
    const settings = { rollbackRetries: 1, rollbackRetryDelay: HOUR, rollbackTimeout: 1_000 };
    const faulty = (name, fault) => step(name, undefined, { rollback: () => isMended() || fault(), settings });
    const Inner = workflow('Inner').step([faulty('Hangs', hangs), faulty('Fails', () => Fail.execute())]);
    return { flow: workflow().step([step('A'), faulty('Throws', down), Inner, Fail]) };
  },
  'work that lands late is undone with what it gave': ({ step }) => ({
    flow: workflow('Flow', { callbacks: { onFailed: () => after(2 * HOUR) } }).step(
      step('Charge', () => after(HOUR).then(() => ({ chargeId: 'c1' })), {
        ...{ returns: ['chargeId'], middleware: timeout(1_000) },
        settings: { rollbackRetries: 1 },
      }),
    ),
    // What a worker was doing is lost with it.
    onlyWithoutCrashes: true,
  }),
  'each attempt has its own transaction': ({ step, note }) => {
    const transaction = defineTransaction(async (work) => {
      const rows = [];
      await work(rows);
      for (const [run, row] of rows) note(run, `commit ${row}`);
    });
    const work = (run) => (transaction.current().push([run, run.attempt]), run.attempt < 3 && down());
    const aroundAttempt = (run, next) => (note(run, `attempt ${run.attempt}`), next());
    const options = { middleware: transaction, callbacks: { aroundAttempt } };
    return { flow: workflow().step(step('Insert', work, { ...options, settings: { retries: 3, retryDelay: HOUR } })) };
  },
  'services reach steps, callbacks and undos': ({ note }) => {
    const app = defineBase({ services: { bank: service(), mail: { name: 'real' } } });
    const tell = (run) => note(run, `${run.name} ${run.services.bank.name} ${run.services.mail.name}`);
    const Charge = app.defineTask({ name: 'Charge', work: tell, rollback: (run) => note(run, run.services.bank.name) });
    return {
      services: { bank: { name: 'Acme', connect() {} } },
      flow: app.defineWorkflow({ name: 'Flow', callbacks: { onFailed: tell } }).step([Charge, sleep(HOUR), Fail]),
    };
  },
  'a declared failure reaches the root, and the failures of items': ({ step }) => {
    const Charge = step('Charge', (run) => run.context.item !== 2 && run.failWith('declined', { at: new Date(7) }), {
      failures: { declined: z.object({ at: z.date() }) },
    });
    return {
      flow: workflow()
        .each(() => [1, 2, 3], Charge, { into: 'done', failuresInto: 'rejected' })
        .step([sleep(HOUR), workflow('Inner').step(Charge)]),
    };
  },
  'items with bad input or exceptions are listed': () => ({
    flow: workflow()
      .each(
        () => [1, 'x', 3],
        task('Row', ({ input }) => (input.item === 3 ? down() : { twice: input.item * 2 }), {
          ...{ input: z.object({ item: z.number() }), returns: ['twice'] },
        }),
        { into: 'done', failuresInto: 'rejected' },
      )
      .step(sleep(HOUR)),
  }),
  'into keeps two uses of a task apart': ({ step }) => {
    const Charge = step('Charge', ({ context }) => ({ ids: [context.cents] }), { returns: ['ids'] });
    return {
      flow: workflow()
        .step(Charge, { input: () => ({ cents: 1 }), into: 'deposit' })
        .step(Charge, { input: () => ({ cents: 2 }), into: 'rest' })
        .step([task('Change', ({ context }) => void context.deposit.ids.pop()), sleep(HOUR), Fail]),
    };
  },
  'keepResults: false forgets the items that went well': ({ step }) => {
    const Row = task('Row', async (run) => {
      await task('Inner').execute();
      return run.context.item === 2 ? run.fail('Two') : { row: run.context.item };
    });
    return {
      flow: workflow()
        .each(() => [1, 2, 3], Row, { keepResults: false, failuresInto: 'rejected' })
        .step([step('A'), sleep(HOUR), Fail]),
    };
  },
  'arms and rounds are undone, each with its own output': ({ step }) => {
    const Count = step('Count', ({ context }) => ({ count: context.count + 1 }), { returns: ['count'] });
    const Poll = workflow('Poll').repeat(Count, { until: ({ context }) => context.count > 2, max: 5, delay: HOUR });
    return {
      input: { plan: 'pro', count: 0 },
      flow: workflow()
        .branch('plan', { trial: step('Trial'), pro: [step('Switch', () => ({ plan: 'trial' })), Poll] })
        .branch(({ context }) => context.count > 9, { true: step('Review') }, { otherwise: step('Pass') })
        .repeat(Count, { until: () => false, max: 2, delay: (round) => round * HOUR }),
    };
  },
  'a value without an arm fails the workflow': ({ step }) => ({
    input: { plan: 'gold' },
    flow: workflow()
      .step(step('A'))
      .branch('plan', { trial: step('Trial') }),
  }),
  'answers come early, twice and late': ({ step }) => {
    const Approval = approval({ timeout: 2 * HOUR });
    const send = (approved, id) => (run) => run.answer(Approval, { approved }, { id });
    const Ask = workflow('Ask').repeat(Approval, { until: ({ context }) => context.approved, max: 4 });
    return {
      flow: workflow()
        .step([step('A'), sleep(2 * HOUR)])
        .step(Ask, { breakpoints: [] })
        .step(sleep(9 * HOUR)),
      events: { 1: send(false, 'x'), 1.5: send(true, 'x'), 3: send(false, 'y'), 6: send(true, 'z') },
    };
  },
  'waits side by side, in items and in nested workflows each get their own answer': ({ step }) => {
    const Approval = approval({ key: ({ context }) => context.item ?? 'boss' });
    const Payment = defineWait({ name: 'Payment', returns: z.object({ cents: z.int() }) });
    const Item = workflow('Item', { returns: ['approved'] }).step([step('Ask'), Approval]);
    const send = (key, approved) => (run) => run.answer(Approval, { approved }, { key });
    return {
      flow: workflow()
        .parallel([Approval, Payment])
        .each(() => ['a', 'b'], Item, { concurrency: 2, into: 'all' }),
      events: {
        ...{ 1: (run) => run.answer(Payment, { cents: 5 }), 2: send('boss', true) },
        ...{ 3: send('b', false), 4: send('a', true) },
      },
    };
  },
  'an answer does not pass for a part of the next': () => {
    const Approval = approval({ returns: z.object({ approved: z.boolean(), note: z.string().optional() }) });
    return {
      flow: workflow().repeat(Approval, { until: ({ context }) => context.approved, max: 3 }),
      events: {
        1: (run) => run.answer(Approval, { approved: false, note: 'No' }),
        2: (run) => run.answer(Approval, { approved: true }),
      },
    };
  },
  'a cancel ends a sleep, a wait and a delay at once': ({ step }) => {
    const Poll = workflow('Poll').repeat(step('Check'), { until: () => false, max: 9, delay: 5 * HOUR });
    const Retried = step('Retried', down, { settings: { retries: 1, retryDelay: 5 * HOUR } });
    return {
      flow: workflow()
        .step(step('A'))
        .parallel([sleep(5 * HOUR), approval(), Poll, Retried]),
      events: { 1: (run) => run.cancel() },
      isUnordered: true,
    };
  },
  'a failure beside waits ends them': ({ step }) => ({
    flow: workflow()
      .step(step('A'))
      .parallel([
        approval(),
        workflow('Poll').repeat(step('Check'), { until: () => false, max: 9, delay: 5 * HOUR }),
        workflow('Later').step([sleep(HOUR), Fail]),
      ]),
  }),
  'timeouts keep their first deadlines': ({ step }) => {
    const Inner = workflow('Inner', { middleware: timeout(1.5 * HOUR) }).step([step('B'), sleep(HOUR), approval()]);
    const Retried = step('Retried', down, {
      middleware: timeout(1.5 * HOUR),
      settings: { retries: 9, retryDelay: HOUR },
    });
    return {
      flow: workflow('Flow', { middleware: timeout(5 * HOUR) })
        .step([step('A'), Inner, Retried], { breakpoints: [] })
        .step(sleep(9 * HOUR)),
    };
  },
  'layers around steps and undos span a wait': ({ step, note, hours }) => {
    const around = (name) => async (run, next, subject) => {
      const { status, metadata } = await next();
      if (!metadata.parked && status !== 'failed') note(run, `${name} ${subject?.name} ${status}`);
    };
    const callbacks = {
      aroundEach: around('each'),
      aroundExecution: around('all'),
      afterEach: (run) => void run.context.count++,
    };
    const B = step('B', undefined, {
      rollback: () => hours() < 2 && down(),
      callbacks: { aroundRollback: (_run, next) => next(), afterRollback: (run) => note(run, 'after') },
      settings: { rollbackRetries: 1, rollbackRetryDelay: HOUR },
    });
    return {
      input: { count: 0 },
      flow: workflow().step([workflow('Inner', { callbacks }).step([B, sleep(HOUR)]), Fail]),
    };
  },
};

/** Moves the clock from timer to timer, whenever nothing else is left to do, until the promise has settled. */
async function settle(promise) {
  let isSettled = false;
  void promise.catch(() => undefined).then(() => (isSettled = true));
  for (let idle = 0; !isSettled; await tick()) {
    idle = process.getActiveResourcesInfo().includes('Immediate') ? 0 : idle + 1;
    if (idle < 3) continue;
    if (vi.getTimerCount() === 0) throw new Error('It never ends');
    vi.advanceTimersToNextTimer();
    idle = 0;
  }
  return promise;
}

/** Where steps run side by side, their places in the chain depend on timing, but those in the tree do not. */
function treeOf(root) {
  const [summaries, { results }] = [summaryOf(root), root.chain];
  const stepsOf = (parent) => results.filter((result) => lineageOf(result).parentIndex === parent.index);
  const nodeOf = (result) => ({
    ...summaries[results.indexOf(result)],
    ...{ causedBy: ordered.indexOf(result.causedFailure), failure: result.failure, errors: result.metadata.errors },
    steps: stepsOf(result).map(nodeOf),
  });
  const flatten = (result) => [result, ...stepsOf(result).flatMap(flatten)];
  const ordered = flatten(root);
  expect(ordered).toHaveLength(results.length);
  return nodeOf(root);
}

/** Effects have the run's id for an idempotency key, so one that is repeated counts once. */
async function play(story, start) {
  const [began, effects, receipts] = [Date.now(), new Map(), []];
  let isMended = false;
  const hours = () => Math.round((Date.now() - began) / (HOUR / 2)) / 2;
  const note = (run, text) => void effects.set(`${run.id} ${text} ${hours()}`, `${hours()} h: ${text}`);
  const undo = (run) => note(run, `undo ${run.name} ${JSON.stringify(run.result.output)}`);
  const step = (name, work = () => undefined, { rollback, ...options } = {}) =>
    task(name, (run) => (note(run, `${name} ${run.attempt}`), work(run) || undefined), {
      ...options,
      rollback: (run) => (undo(run), rollback?.(run)),
    });
  const { events = {}, isUnordered, ...definition } = story({ step, note, undo, hours, isMended: () => isMended });
  const run = start(definition);
  for (const [hour, happen] of Object.entries(events))
    setTimeout(async () => receipts.push(await happen(run)), hour * HOUR);
  const ending = (result) => ({
    tree: treeOf(result),
    outstanding: result.outstanding.map(({ task }) => task.name),
    hours: hours(),
  });
  const result = await settle(run.ended);
  const first = ending(result);
  vi.advanceTimersByTime(72 * HOUR);
  isMended = true;
  const second = ending(await settle(run.retryRollback(result)));
  return { first, second, receipts, effects: isUnordered ? [...effects.values()].sort() : [...effects.values()] };
}

function inProcess({ flow, input, services }) {
  const actor = interpret(flow, input, { services });
  return {
    ended: toPromise(actor.start()),
    cancel: () => actor.send({ type: 'cancel' }),
    answer: (...values) => answer(actor, ...values),
    retryRollback,
  };
}

const durably =
  (diesAt) =>
  ({ flow, input, services }) => {
    const run = Object.assign(storedRun(flow, input, [], { services }), { diesAt });
    return { ...run, ended: run.finish(), retryRollback: () => run.retryRollback() };
  };

beforeEach(() => {
  configure({ settings: { logger: memoryLogger(), logLevel: 'silent' } });
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'Date', 'performance'] });
});

describe.each(Object.entries(STORIES))('%s', (_name, story) => {
  test('as in process', async () => {
    expect(
      await play(
        story,
        durably(() => false),
      ),
    ).toEqual(await play(story, inProcess));
  });

  if (story({ step: task }).onlyWithoutCrashes) return;

  test('when the worker dies after every batch', async () => {
    expect(
      await play(
        story,
        durably((when) => when === 'after'),
      ),
    ).toEqual(await play(story, inProcess));
  });

  test('when every batch is lost once with its worker', async () => {
    const lost = new Set();
    const diesAt = (when, number) => when === 'before' && !lost.has(number) && lost.add(number);
    expect(await play(story, durably(diesAt))).toEqual(await play(story, inProcess));
    expect(lost.size).toBeGreaterThan(1);
  });
});
