import { describe, expect, test, vi } from 'vitest';
import * as z from 'zod';
import { configure, defineBase } from 'taskchart';
import { captureErrors, fails, sleep, task, throws, tracker } from '../support/helpers.js';

const PLAIN = `beforeValidation afterValidation beforeExecution afterExecution beforeRollback afterRollback onComplete
  onInterrupted onExecuted onSuccess onSkipped onFailed onGood onBad`.split(/\s+/);

function traced(work, options = {}) {
  const { log, step, note } = tracker();
  const around = (name) => async (_run, next) => (log.push(`${name}(`), await next(), log.push(')'));
  const callbacks = Object.fromEntries(PLAIN.map((name) => [name, note(name)]));
  Object.assign(callbacks, { aroundExecution: around('aroundExecution'), aroundRollback: around('aroundRollback') });
  const Task = step('work', work, { callbacks, middleware: around('middleware'), ...options });
  return Task.execute().then(() => log.join(' '));
}

describe('the order of things', () => {
  const opening = 'middleware( beforeValidation afterValidation beforeExecution aroundExecution( work )';

  test('for a success', async () => {
    expect(await traced()).toBe(`${opening} afterExecution ) onComplete onExecuted onSuccess onGood`);
  });

  test('for a skip', async () => {
    expect(await traced((run) => run.skip())).toBe(`${opening} ) onInterrupted onExecuted onSkipped onGood`);
  });

  test('for a failure', async () => {
    expect(await traced(fails)).toBe(
      `${opening} ) beforeRollback aroundRollback( undo work ) afterRollback onInterrupted onExecuted onFailed onBad`,
    );
  });

  test('for bad input, where there is nothing to undo', async () => {
    expect(await traced(undefined, { input: z.object({ id: z.string() }) })).toBe(
      'middleware( beforeValidation afterValidation ) onInterrupted onExecuted onFailed onBad',
    );
  });
});

describe('skip, fail and succeed', () => {
  test('cannot be undone by a catch, and the first one wins', async () => {
    const Stubborn = task('Stubborn', (run) => {
      try {
        run.skip();
      } catch {
        run.fail('second');
      }
    });
    expect(await Stubborn.execute()).toMatchObject({
      status: 'skipped',
      reason: 'Unspecified',
      good: true,
      bad: false,
    });
  });

  test('succeed ends the work, and returns are still checked', async () => {
    const Early = task('Early', (run) => run.succeed('Cached', { hit: true }));
    expect(await Early.execute()).toMatchObject({ status: 'success', reason: 'Cached', metadata: { hit: true } });
    expect((await Early.extend({ returns: ['value'] }).execute()).source).toBe('returns');
  });

  test('work in middleware and early callbacks, where the work then never starts', async () => {
    const { log, step } = tracker();
    const viaMiddleware = await step('A', undefined, { middleware: (run) => run.skip('Off') }).execute();
    const viaCallback = await step('B', undefined, { callbacks: { beforeExecution: fails } }).execute();
    expect([viaMiddleware.reason, viaCallback.reason, log]).toEqual(['Off', 'No', []]);
  });

  test('rollbackOn decides which statuses are undone', async () => {
    const { log, step } = tracker();
    await step('A', (run) => run.skip(), { settings: { rollbackOn: ['skipped'] } }).execute();
    await step('B', fails, { settings: { rollbackOn: [] } }).execute();
    expect(log).toEqual(['A', 'undo A', 'B']);
  });
});

describe('exceptions', () => {
  const hostile = { toString: throws(new Error('no')), toJSON: throws(new Error('no')) };
  test.each([
    ['a string', 'boom', '[string] boom'],
    ['undefined', undefined, '[undefined] undefined'],
    ['an object whose toString throws', hostile, '[Object] "[Unreadable]"'],
    ['a subclass', new (class GatewayDown extends Error {})('503'), '[GatewayDown] 503'],
  ])('throwing %s gives a readable failure', async (_, thrown, reason) => {
    const Throws = task('Throws', throws(thrown));
    const result = await Throws.execute();
    expect([result.status, result.source, result.reason]).toEqual(['failed', 'exception', reason]);
    expect(result.cause).toBe(thrown);
    expect(JSON.parse(JSON.stringify(result)).reason).toBe(reason);
    await expect(Throws.executeOrThrow()).rejects.toBe(thrown);
  });

  test('exceptionHandler is told once, where it happened', async () => {
    const exceptionHandler = vi.fn();
    configure({ settings: { exceptionHandler } });
    const error = new Error('deep');
    const Inner = task('Inner', throws(error));
    const result = await task('Outer', () => Inner.executeOrThrow()).execute();
    expect(exceptionHandler.mock.calls.map(([thrown, run]) => [thrown, run.name])).toEqual([[error, 'Inner']]);
    expect(result.causedFailure.task).toBe(Inner);
  });

  test('an error after the outcome changes nothing and stops nothing', async () => {
    captureErrors();
    const { log, note } = tracker();
    const error = new Error('mail is down');
    const exceptionHandler = vi.fn();
    const callbacks = { onSuccess: [throws(error), note('second')], onGood: note('good') };
    const result = await task('T', undefined, { callbacks, settings: { exceptionHandler } }).execute();
    expect(result).toMatchObject({ status: 'success', hookErrors: [{ hook: 'onSuccess', error }] });
    expect(log).toEqual(['second', 'good']);
    expect(exceptionHandler).toHaveBeenCalledOnce();
  });
});

describe('callbacks', () => {
  test('run global, base, task, each awaited', async () => {
    const log = [];
    const slow = (name, ms) => () => sleep(ms).then(() => log.push(name));
    const Task = defineBase({ callbacks: { onSuccess: slow('base', 5) } }).defineTask({
      name: 'T',
      work() {},
      callbacks: { onSuccess: slow('task', 0) },
    });
    configure({ callbacks: { onSuccess: slow('global', 10) } });
    await Task.execute();
    expect(log).toEqual(['global', 'base', 'task']);
  });

  test('and conditions may be functions, objects or classes', async () => {
    const { log, note } = tracker();
    class Notes {
      call = note('class');
    }
    class No {
      async call() {
        return false;
      }
    }
    const onSuccess = [
      { call: note('object') },
      Notes,
      { use: note('met'), if: { call: () => true }, unless: No },
      { use: note('unmet'), if: No },
      { use: note('barred'), unless: async () => true },
    ];
    await task('T', undefined, { callbacks: { onSuccess } }).execute();
    expect(log).toEqual(['object', 'class', 'met']);
  });
});

describe('middleware', () => {
  test('gets the outcome from next(), which does not reject', async () => {
    const error = new Error('boom');
    let outcome;
    await task('T', throws(error), { middleware: async (_run, next) => (outcome = await next()) }).execute();
    expect(outcome).toEqual({ status: 'failed', reason: '[Error] boom', metadata: {}, cause: error });
  });

  test('whose commit fails fails the task and undoes its work', async () => {
    const { log, step } = tracker();
    const commit = (_run, next) => next().then(throws(new Error('serialization failure')));
    expect((await step('A', undefined, { middleware: commit }).execute()).status).toBe('failed');
    expect(log).toEqual(['A', 'undo A']);
  });

  test.each([
    [function lazy() {}, 'middleware lazy never called next()', []],
    [(_run, next) => next().then(next), 'middleware called next() twice', ['A', 'undo A']],
  ])('that misuses next() fails with a reason that says so', async (middleware, reason, expected) => {
    const { log, step } = tracker();
    expect(await step('A', undefined, { middleware: [middleware] }).execute()).toMatchObject({
      source: 'middleware',
      reason,
    });
    expect(log).toEqual(expected);
  });

  test('that forgets to await next() loses nothing', async () => {
    const Late = task('Late', (run) => sleep(5).then(() => fails(run)), { middleware: (_run, next) => void next() });
    expect((await Late.execute()).reason).toBe('No');
  });
});

describe('retries', () => {
  test('repeat the work alone, and forget the errors of an earlier attempt', async () => {
    const { log, step, note } = tracker();
    const work = (run) => {
      if (run.attempt > 1) return;
      run.errors.add('card', 'is stale');
      throw new Error('try again');
    };
    const Flaky = step('A', work, { settings: { retries: 3 }, callbacks: { beforeExecution: note('before') } });
    expect(await Flaky.execute()).toMatchObject({ status: 'success', retries: 1, metadata: {} });
    expect(log).toEqual(['before', 'A', 'A']);
  });

  test('are for the listed exceptions alone', async () => {
    const retriesOf = async (work, retryOn) =>
      (await task('T', work, { settings: { retries: 2, retryOn } }).execute()).retries;
    expect(await retriesOf(throws(new RangeError()), [RangeError])).toBe(2);
    expect(await retriesOf(throws(new TypeError()), [RangeError])).toBe(0);
    expect(await retriesOf(throws('busy'), (error, run) => error === 'busy' && run.attempt < 2)).toBe(1);
    expect(await retriesOf(fails)).toBe(0);
  });

  test('never repeat a propagated fault, whose reason and code are kept', async () => {
    const Inner = task('Inner', (run) => run.fail('Declined', { code: 51 }));
    const result = await task('Outer', () => Inner.executeOrThrow(), { settings: { retries: 3 } }).execute();
    expect(result).toMatchObject({ status: 'failed', reason: 'Declined', metadata: { code: 51 }, retries: 0 });
  });
});
