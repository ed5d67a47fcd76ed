import { beforeEach, describe, expect, test, vi } from 'vitest';
import { backoff, DefinitionError, retryRollback, timeout, TimeoutError } from 'taskchart';
import {
  captureErrors,
  fails,
  gate,
  sleep,
  task,
  throws,
  tracker,
  untilAborted,
  workflow,
} from '../support/helpers.js';

beforeEach(() => void (captureErrors(), vi.useFakeTimers()));

const unavailable = new Error('503');
const down = throws(unavailable);
const never = () => gate().opened;
const Fail = task('Fail', fails);
const namesOf = (result) => result.outstanding.map(({ task }) => task.name);
const settled = async (running) => (await vi.runAllTimersAsync(), running);

/** A, B and a failure, where B has the undo under test. */
function undoing(rollback, settings, callbacks) {
  const { log, step } = tracker();
  const running = workflow()
    .step([step('A'), step('B', undefined, { rollback, settings, callbacks }), Fail])
    .execute();
  return settled(running).then((result) => ({ result, undos: log.slice(2) }));
}

describe('an undo that throws', () => {
  test('runs once by default, and is outstanding', async () => {
    const { result, undos } = await undoing(down, { retries: 5 });
    expect([undos, namesOf(result), result.rolledBack]).toEqual([['undo B', 'undo A'], ['B'], false]);
  });

  test('is repeated under rollbackRetries before earlier steps are undone, inside one round of its callbacks', async () => {
    const callbacks = {
      beforeRollback: vi.fn(),
      aroundRollback: vi.fn((_run, next) => next()),
      afterRollback: vi.fn(),
    };
    const exceptionHandler = vi.fn();
    const { result, undos } = await undoing(
      vi.fn().mockRejectedValueOnce(unavailable),
      { rollbackRetries: 3, exceptionHandler },
      callbacks,
    );
    expect(undos).toEqual(['undo B', 'undo B', 'undo A']);
    expect(result).toMatchObject({ rolledBack: true, outstanding: [], hookErrors: [] });
    expect([...Object.values(callbacks), exceptionHandler].map(({ mock }) => mock.calls.length)).toEqual([1, 1, 1, 0]);
  });

  test('keeps its last error once the retries are spent, whatever retryOn says', async () => {
    let count = 0;
    const { result } = await undoing(() => throws(++count)(), { rollbackRetries: 2, retryOn: [] });
    expect([result.hookErrors, namesOf(result)]).toEqual([[{ hook: 'rollback', error: 3 }], ['B']]);
  });

  test('can be repeated thousands of times without a delay', async () => {
    expect((await undoing(down, { rollbackRetries: 5000 })).undos).toHaveLength(5002);
  });

  test.each([
    [100, [0, 100, 200]],
    [backoff.exponential({ base: 100 }), [0, 100, 300]],
  ])('waits for rollbackRetryDelay', async (rollbackRetryDelay, expected) => {
    const [start, times] = [Date.now(), []];
    await undoing(() => (times.push(Date.now() - start), down()), { rollbackRetries: 2, rollbackRetryDelay });
    expect(times).toEqual(expected);
  });

  test('gives both delay functions the attempt, the run and the error', async () => {
    const delay = vi.fn(() => 10);
    const settings = { retries: 1, retryDelay: delay, rollbackRetries: 1, rollbackRetryDelay: delay };
    await settled(task('A', throws('work'), { rollback: throws('undo'), settings }).execute());
    expect(delay.mock.calls.map(([attempt, run, error]) => [attempt, run.name, error])).toEqual([
      [1, 'A', 'work'],
      [1, 'A', 'undo'],
    ]);
  });

  test.each([down, () => NaN])('is not lost to a delay function that goes wrong', async (rollbackRetryDelay) => {
    const { result } = await undoing(vi.fn().mockImplementationOnce(down), { rollbackRetries: 1, rollbackRetryDelay });
    expect([result.rolledBack, result.hookErrors.map(({ hook }) => hook)]).toEqual([true, ['rollbackRetryDelay']]);
  });

  test('is still repeated after a cancel', async () => {
    const controller = new AbortController();
    const rollback = vi.fn().mockImplementationOnce(() => (controller.abort(), down()));
    const A = task('A', undefined, { rollback, settings: { rollbackRetries: 1, rollbackRetryDelay: 5000 } });
    expect((await settled(workflow().step([A, Fail]).execute({}, { signal: controller.signal }))).rolledBack).toBe(
      true,
    );
  });
});

describe('an undo that returns a result', () => {
  test.each([
    ['a failure', () => Fail.execute()],
    ['an exception', () => task('Refund', down).execute()],
    ['a list with a failure', () => Promise.all([task('Fine').execute(), Fail.execute()])],
    ['a list of lists with one', async () => [[await Fail.execute()]]],
    ['an object with one', async () => ({ refund: await Fail.execute() })],
    ['one that allSettled lists', () => Promise.allSettled([Fail.execute()])],
    ['a rejection that allSettled lists', () => Promise.allSettled([1, sleep(5).then(down)])],
    ['a list of promises with a failure', () => [Fail.execute()]],
    ['a list of promises with a rejection', () => [sleep(5).then(down)]],
  ])('has failed with %s', async (_, rollback) => {
    const { result, undos } = await undoing(rollback, { rollbackRetries: 1 });
    expect([undos, namesOf(result), result.hookErrors.length]).toEqual([['undo B', 'undo B', 'undo A'], ['B'], 1]);
  });

  test('in a list of promises is waited for whole, before it is repeated and before earlier steps', async () => {
    const { log, step, note } = tracker();
    const rollback = () => [sleep(1).then(down), sleep(50).then(note('slow'))];
    const B = step('B', undefined, { rollback, settings: { rollbackRetries: 1 } });
    await settled(
      workflow()
        .step([step('A'), B, Fail])
        .execute(),
    );
    expect(log.slice(2)).toEqual(['undo B', 'slow', 'undo B', 'slow', 'undo A']);
  });

  test.each([
    ["a service's reply", () => ({ status: 'rejected', reason: 'It is the order that is rejected' })],
    ['rows', () => [{ id: 1, status: 'rejected', reason: 'Fraud' }]],
    ['a getter that throws', () => Object.defineProperty({}, 'lines', { get: down, enumerable: true })],
    ['a cycle', (_run, list = []) => (list.push(list, list), list)],
    ['promises that are kept', () => [sleep(5), task('Fine').execute()]],
  ])('is done with %s', async (_, rollback) => {
    expect((await undoing(rollback)).result.rolledBack).toBe(true);
  });

  test.each([(run) => run.result, ({ result }) => ({ result })])(
    "is done with its run's own failure",
    async (rollback) => {
      expect((await task('Own', fails, { rollback }).execute()).rolledBack).toBe(true);
    },
  );

  test.each([() => undefined, (run) => run.skip()])('is done with a success or a skip', async (work) => {
    expect((await undoing(() => task('Refund', work).execute())).result.rolledBack).toBe(true);
  });
});

describe('rollbackTimeout', () => {
  const settings = { rollbackTimeout: 100 };

  test('ends an undo that never settles, and earlier steps are undone', async () => {
    const { result, undos } = await undoing(never, settings);
    expect([undos, namesOf(result)]).toEqual([['undo B', 'undo A'], ['B']]);
    expect(result.hookErrors).toEqual([{ hook: 'rollback', error: expect.any(TimeoutError) }]);
  });

  test("aborts one attempt's signal, and the tasks that it runs", async () => {
    const signals = [];
    const Refund = task('Refund', (run) => signals.push(run.signal) === 2 && untilAborted(run));
    const rollback = (run) => (signals.push(run.signal), Refund.execute());
    const afterRollback = (run) => signals.push(run.signal);
    const { result } = await undoing(rollback, { ...settings, rollbackRetries: 1 }, { afterRollback });
    expect([signals.map(({ aborted }) => aborted), result.rolledBack]).toEqual([
      [true, true, false, false, false],
      true,
    ]);
  });

  test("is for one attempt, not for the delays or a workflow's steps", async () => {
    const rollback = vi.fn(() => sleep(90)).mockImplementationOnce(() => sleep(90).then(down));
    const all = { ...settings, rollbackRetries: 1, rollbackRetryDelay: 500 };
    const A = task('A', undefined, { rollback, settings: all });
    const callbacks = { aroundRollback: (_run, next) => next() };
    const result = await settled(workflow('Flow', { settings: all, callbacks }).step([A, A, Fail]).execute());
    expect([result.rolledBack, result.hookErrors, rollback.mock.calls.length]).toEqual([true, [], 3]);
  });

  test.each([
    ['beforeRollback', never, []],
    ['afterRollback', never, []],
    ['aroundRollback', never, []],
    ['aroundRollback', (_run, next) => next().then(never), ['B']],
  ])('covers %s', async (hook, callback, outstanding) => {
    const { result, undos } = await undoing(undefined, settings, { [hook]: callback });
    expect([undos, namesOf(result)]).toEqual([['undo B', 'undo A'], outstanding]);
    expect(result.hookErrors).toEqual([{ hook, error: expect.any(TimeoutError) }]);
  });

  test('counts an undo that returns later as done, and never repeats it', async () => {
    const rollback = vi.fn(() => sleep(150));
    const { result } = await undoing(rollback, settings);
    expect([namesOf(result), (await retryRollback(result)).rolledBack]).toEqual([['B'], true]);
    const waiting = await undoing(rollback, { ...settings, rollbackRetries: 1, rollbackRetryDelay: 100 });
    expect([waiting.result.rolledBack, rollback.mock.calls.length]).toEqual([true, 2]);
  });

  test('does not count one that may have returned because its signal aborted', async () => {
    const rollback = vi.fn().mockImplementationOnce((run) => untilAborted(run).catch(() => undefined));
    const { result } = await undoing(rollback, settings);
    expect([(await retryRollback(result)).rolledBack, rollback.mock.calls.length]).toEqual([true, 2]);
  });

  test('leaves no timer behind', async () => {
    await task('A', fails, { rollback: async () => undefined, settings }).execute();
    expect(vi.getTimerCount()).toBe(0);
  });
});

describe('work that lands late', () => {
  const ways = {
    returns: (charge) => async () => ({ chargeId: await charge() }),
    assigns: (charge) => async (run) => void (run.context.chargeId = await charge()),
    'assigns and throws': (charge) => (run) => charge().then((id) => ((run.context.chargeId = id), down())),
  };

  function shop(way, settings, per = 'run', ms = () => 2000) {
    const [charges, refunds] = [new Set(), []];
    let count = 0;
    const charge = async (id = `ch_${++count}`) => (await sleep(ms(count)), charges.add(id), id);
    const rollback = ({ result: { output } }) =>
      output.chargeId && (refunds.push(output.chargeId), charges.delete(output.chargeId));
    const Charge = task('Charge', ways[way](charge), {
      returns: ['chargeId'],
      rollback,
      settings,
      middleware: [timeout(100, { per })],
    });
    return { charges, refunds, Charge };
  }

  describe.each(
    Object.keys(ways).flatMap((way) => [
      [way, 'run'],
      [way, 'attempt'],
    ]),
  )('and %s, timed per %s,', (way, per) => {
    test('is outstanding until it has ended and is undone on request', async () => {
      const { charges, refunds, Charge } = shop(way, {}, per);
      const running = workflow().step(Charge).execute({ chargeId: 'theirs' });
      await vi.advanceTimersByTimeAsync(1100);
      const result = await running;
      expect([namesOf(result), result.rolledBack, namesOf(await retryRollback(result))]).toEqual([
        ['Charge'],
        false,
        ['Charge'],
      ]);
      await vi.runAllTimersAsync();
      expect([[...charges], result.context]).toEqual([['ch_1'], { chargeId: 'theirs' }]);
      expect([(await retryRollback(result)).rolledBack, refunds]).toEqual([true, ['ch_1']]);
    });

    test('is undone by itself under rollbackRetries', async () => {
      const { refunds, Charge } = shop(way, { rollbackRetries: 1 }, per);
      const result = await settled(workflow().step(Charge).execute({ chargeId: 'theirs' }));
      expect([namesOf(result), refunds]).toEqual([['Charge'], ['ch_1']]);
      expect([(await retryRollback(result)).rolledBack, refunds]).toEqual([true, ['ch_1']]);
    });
  });

  test('is undone once for each abandoned attempt', async () => {
    const { charges, refunds, Charge } = shop('returns', { retries: 2, rollbackRetries: 1 }, 'attempt');
    await settled(Charge.execute());
    expect([charges.size, refunds.sort()]).toEqual([0, ['ch_1', 'ch_2', 'ch_3']]);
  });

  test('is undone beside the attempt that succeeded, and never while the run stands', async () => {
    const { charges, refunds, Charge } = shop('returns', { retries: 1, rollbackRetries: 1 }, 'attempt', (count) =>
      count % 2 ? 2000 : 0,
    );
    const result = await settled(
      workflow()
        .step([Charge, task('Wait', () => sleep(5000)), Fail])
        .execute(),
    );
    expect([result.rolledBack, charges.size, refunds]).toEqual([true, 0, ['ch_2', 'ch_1']]);
    expect(await settled(Charge.execute())).toMatchObject({ success: true, abandoned: true, outstanding: [] });
    expect(refunds).toHaveLength(2);
  });

  test("is covered by the run's own undo if it has ended by then and gave the same", async () => {
    const rollback = vi.fn();
    const work = ({ attempt }) => sleep(attempt === 1 ? 2000 : 0).then(() => ({ id: 'same' }));
    const A = task('A', work, {
      returns: ['id'],
      rollback,
      settings: { retries: 1 },
      middleware: [timeout(100, { per: 'attempt' })],
    });
    const result = await settled(
      workflow()
        .step([A, task('Wait', () => sleep(5000)), Fail])
        .execute(),
    );
    expect([result.rolledBack, rollback.mock.calls.length]).toEqual([true, 1]);
  });

  test.each([
    [0, ['A'], []],
    [1, [], [{ id: 1 }]],
  ])('is not forgotten because the next attempt skipped', async (rollbackRetries, outstanding, undone) => {
    const outputs = [];
    const A = task('A', (run) => (run.attempt === 1 ? sleep(2000).then(() => ({ id: 1 })) : run.skip()), {
      returns: ['id'],
      rollback: (run) => outputs.push(run.result.output),
      settings: { retries: 1, rollbackRetries },
      middleware: [timeout(100, { per: 'attempt' })],
    });
    const result = await settled(
      workflow()
        .step([A, task('Wait', () => sleep(5000)), Fail])
        .execute(),
    );
    expect([namesOf(result), outputs]).toEqual([outstanding, undone]);
  });

  test('is not outstanding without a rollback', async () => {
    const result = await settled(
      workflow()
        .step(task('A', never, { middleware: [timeout(100)] }))
        .execute(),
    );
    expect([result.abandoned, result.outstanding]).toEqual([true, []]);
  });

  test("does not write over a later step's output", async () => {
    const { Charge } = shop('assigns', {});
    const Later = task('Later', (run) => sleep(5000).then(() => fails(run)), { returns: ['chargeId'] });
    const result = await settled(workflow().step(Charge, { breakpoints: [] }).step(Later).execute());
    expect([result.causedFailure.output, result.context]).toEqual([{}, {}]);
  });
});

test.each([
  { rollbackRetries: -1 },
  { rollbackRetries: 1.5 },
  { rollbackRetryDelay: '1s' },
  { rollbackTimeout: NaN },
  { strictReturns: 1 },
])('%o is refused', (settings) => {
  const define = () => task('A', undefined, { settings });
  expect(define).toThrow(DefinitionError);
  expect(define).toThrow(Object.keys(settings)[0]);
});
