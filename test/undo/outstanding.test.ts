import { beforeEach, describe, expect, test, vi } from 'vitest';
import * as z from 'zod';
import { configure, formatChain, retryRollback } from 'taskchart';
import { checkRollbacks, matchers } from 'taskchart/testing';
import { captureErrors, fails, gate, memoryLogger, task, tick, workflow } from '../support/helpers.js';

expect.extend(matchers);

const Fail = task('Fail', fails);
const namesOf = (result) => result.outstanding.map(({ task }) => task.name);

let down, undone;
beforeEach(() => void (captureErrors(), ([down, undone] = [new Set(['A', 'B', 'C', 'Inner']), []])));

/** It fails while its name is in `down`. */
async function rollback({ name }) {
  await tick();
  if (down.has(name)) throw new Error('503');
  undone.push(name);
}

const [A, B, C, Fine] = ['A', 'B', 'C', 'Fine'].map((name) => task(name, undefined, { rollback }));
const Order = workflow('Order')
  .step(A)
  .step(workflow('Inner', { rollback }).parallel([B, Fine, C]))
  .step(Fail);

describe('outstanding', () => {
  test('lists the results whose undo failed, at any depth', async () => {
    const result = await Order.execute();
    const states = result.chain.results.map((one) => [one.task.name, one.rolledBack, namesOf(one)]);
    expect(states).toEqual([
      ['Order', false, ['A', 'Inner', 'B', 'C']],
      ['A', false, ['A']],
      ['Inner', false, ['Inner', 'B', 'C']],
      ['B', false, ['B']],
      ['Fine', true, []],
      ['C', false, ['C']],
      ['Fail', false, []],
    ]);
    expect(result.outstanding[0]).toBe(result.chain.results[1]);
  });

  test('is empty where nothing was to be undone', async () => {
    const results = [
      await A.execute(),
      await Fail.execute(),
      await Order.execute({}, { settings: { compensate: false } }),
    ];
    expect(results.map(namesOf)).toEqual([[], [], []]);
  });

  test('shows on a success that tolerated the failure, whose other steps then stay', async () => {
    const result = await workflow()
      .step([Fine, task('A', fails, { rollback })], { breakpoints: [] })
      .execute();
    expect([result.status, namesOf(result)]).toEqual(['success', ['A']]);
    down.clear();
    expect(await retryRollback(result)).toMatchObject({ status: 'success', rolledBack: false, outstanding: [] });
    expect(undone).toEqual(['A']);
  });

  test('is what afterRollback goes by for rolledBack', async () => {
    const seen = [];
    const callbacks = { afterRollback: (run) => seen.push(run.result.rolledBack) };
    for (const name of ['A', 'Fine']) await task(name, fails, { rollback, callbacks }).execute();
    expect(seen).toEqual([false, true]);
  });

  test('is there for callbacks and on faults', async () => {
    const seen = [];
    const look = (run) => seen.push(namesOf(run.result).length);
    const fault = await Order.extend({ callbacks: { afterRollback: look, onFailed: look } })
      .executeOrThrow()
      .catch((error) => error);
    expect([seen, fault.result.outstanding.length]).toEqual([[4, 4], 4]);
  });

  test.each([
    ['propagates', () => Order.executeOrThrow()],
    ['fails in its own words', (run) => Order.execute().then(() => fails(run))],
  ])('is not hidden by a task that executes the workflow and %s', async (_, work) => {
    const result = await workflow()
      .step(task('Wrapper', work, { rollback }))
      .execute();
    expect([namesOf(result), result.rolledBack]).toEqual([['A', 'Inner', 'B', 'C'], false]);
    down.clear();
    expect((await retryRollback(result)).rolledBack).toBe(true);
    expect(undone).toEqual(['Fine', 'Wrapper', 'C', 'B', 'Inner', 'A']);
  });

  test('is gone from a caller that has seen to it', async () => {
    const work = () => Order.execute().then((result) => (down.clear(), retryRollback(result)));
    const result = await task('Caller', work).execute();
    expect(result.chain.results.flatMap(namesOf)).toEqual([]);
  });

  test('has an undo whose aroundRollback fails after it, and not one whose other callbacks throw', async () => {
    const error = () => Promise.reject(new Error('No commit'));
    const outstandingWith = async (callbacks) => namesOf(await task('Fine', fails, { rollback, callbacks }).execute());
    expect(await outstandingWith({ aroundRollback: (_run, next) => next().then(error) })).toEqual(['Fine']);
    expect(await outstandingWith({ beforeRollback: error, afterRollback: error })).toEqual([]);
  });

  test('shows in the tree, the JSON, the log and the matcher', async () => {
    const logger = memoryLogger();
    const result = await workflow().step([A, Fine, Fail]).execute({}, { settings: { logger } });
    expect(formatChain(result).split('\n')).toEqual([
      '✗ Flow failed: No [from Fail, 1 step outstanding]',
      '├─ ✓ A [outstanding]',
      '│  └─ ! rollback threw: [Error] 503',
      '├─ ✓ Fine [undone]',
      '└─ ✗ Fail failed: No [source: fail]',
    ]);
    const outstanding = [{ task: 'A', id: result.outstanding[0].id, index: 1 }];
    expect(JSON.parse(JSON.stringify(result))).toMatchObject({ rolledBack: false, outstanding });
    expect(logger.entries.at(-1)).toMatchObject({ level: 'error', task: 'Flow', outstanding });
    expect(result).toHaveOutstanding([A]);
    expect(result).toHaveUndone([Fine]);
  });

  test('makes checkRollbacks reject', async () => {
    await expect(checkRollbacks(workflow().step([A, Fine]), {}, () => true)).rejects.toThrow('left outstanding: A');
    const Refund = task('Charge', undefined, { rollback: () => Fail.execute() });
    await expect(checkRollbacks(workflow().step(Refund), {}, () => true)).rejects.toThrow('left outstanding: Charge');
  });
});

describe('retryRollback', () => {
  test('repeats the outstanding undos alone, last first, and leaves the old result as it was', async () => {
    const first = await Order.execute();
    const before = JSON.stringify(first.chain);
    down = new Set(['B']);
    const second = await retryRollback(first);
    expect([undone, namesOf(second), second.rolledBack]).toEqual([['Fine', 'C', 'Inner', 'A'], ['B'], false]);
    down.clear();
    const third = await retryRollback(second);
    expect(third).toMatchObject({ id: first.id, status: 'failed', reason: 'No', rolledBack: true, outstanding: [] });
    expect(third.causedFailure).toBe(third.chain.results.at(-1));
    expect([Object.isFrozen(third), formatChain(third).includes('outstanding')]).toEqual([true, false]);
    expect([JSON.stringify(first.chain), namesOf(second)]).toEqual([before, ['B']]);
  });

  test('never repeats an undo that succeeded, however often or concurrently it is called', async () => {
    const result = await Order.execute();
    down.clear();
    const results = await Promise.all(
      [result, result, result.chain.results[2], result.outstanding[0]].map(retryRollback),
    );
    results.push(await retryRollback(result), await retryRollback(results[0]));
    expect([undone.sort(), results.flatMap(namesOf)]).toEqual([['A', 'B', 'C', 'Fine', 'Inner'], []]);
  });

  test("keeps to one step's undos if it is given that step's result", async () => {
    const result = await Order.execute();
    down.clear();
    expect((await retryRollback(result.chain.results[2])).task.name).toBe('Inner');
    expect(undone).toEqual(['Fine', 'C', 'B', 'Inner']);
  });

  test('gives each undo its own input, output and locals, and a context that it can write', async () => {
    const seen = [];
    const Hold = task('A', (run) => ((run.locals.at = run.input.item), { holds: [run.input.item] }), {
      input: z.object({ item: z.coerce.number() }),
      returns: ['holds'],
      async rollback(run) {
        const held = run.result.output.holds.splice(0);
        await rollback(run);
        run.context.released = true;
        seen.push([run.input.item, held, run.locals.at, run.signal.aborted]);
      },
    });
    const result = await workflow()
      .each(() => ['1', '2'], Hold)
      .step(Hold, { input: () => ({ item: '3' }) })
      .step(Fail)
      .execute();
    down.clear();
    expect((await retryRollback(result)).rolledBack).toBe(true);
    expect(seen).toEqual([3, 2, 1].map((item) => [item, [item], item, false]));
  });

  test('has the retries and the rollback callbacks of the first time, and no outcome callbacks', async () => {
    const calls = [];
    const hooks = ['beforeRollback', 'afterRollback', 'onFailed'];
    const callbacks = Object.fromEntries(hooks.map((hook) => [hook, () => calls.push(hook)]));
    const counted = (run) => (calls.push('undo'), rollback(run));
    const result = await task('A', fails, { rollback: counted, callbacks, settings: { rollbackRetries: 1 } }).execute();
    calls.length = 0;
    expect((await retryRollback(result)).hookErrors).toHaveLength(2);
    expect([calls, result.hookErrors.length]).toEqual([['beforeRollback', 'undo', 'undo', 'afterRollback'], 1]);
  });

  test('can run an undo that executes tasks', async () => {
    const Refund = task('A', rollback);
    const result = await task('Charge', fails, { rollback: () => Refund.execute() }).execute();
    down.clear();
    const again = await retryRollback(result);
    expect([again.rolledBack, again.chain.results.map(({ status }) => status), result.chain.size]).toEqual([
      true,
      ['failed', 'failed', 'success'],
      2,
    ]);
  });

  test.each(['afterRollback', 'onFailed'])('can be called from %s', async (hook) => {
    const callbacks = { [hook]: (run) => (down.clear(), retryRollback(run.result)) };
    const result = await workflow('Flow', { callbacks }).step([A, Fail]).execute();
    expect([result.rolledBack, undone]).toEqual([true, ['A']]);
  });

  test('does not call onRootSuccess again', async () => {
    const onRootSuccess = vi.fn();
    configure({ callbacks: { onRootSuccess } });
    const result = await workflow()
      .step(task('A', fails, { rollback }), { breakpoints: [] })
      .execute();
    down.clear();
    await retryRollback(result);
    expect(onRootSuccess).toHaveBeenCalledTimes(1);
  });

  test('gives a result with nothing outstanding back as a new one, and refuses anything else', async () => {
    const result = await Fine.execute();
    const again = await retryRollback(result);
    expect([again === result, again.toJSON(), undone]).toEqual([false, result.toJSON(), []]);
    await expect(retryRollback(gate().opened)).rejects.toThrow('Await the call first');
  });
});
