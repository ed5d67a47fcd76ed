import { describe, expect, test, vi } from 'vitest';
import { AnswerError, defineBase, retryRollback, sleep, timeout } from 'taskchart';
import { fastForward } from 'taskchart/testing';
import { Approval, bank, DAY, Vote } from '../process/support.js';
import { captureErrors, fails, sleep as pause, task, tracker, untilAborted, workflow } from '../support/helpers.js';

const YES = { approved: true };

/** A function that throws the first so many times. */
const flaky = (times) => () => {
  if (times-- > 0) throw new Error('503');
};

describe('fastForward skips', () => {
  test("a wait's timeout, sleeps, and the delays of loops, retries and undos", async () => {
    const { log, step } = tracker();
    const settings = { retries: 1, retryDelay: DAY, rollbackRetries: 1, rollbackRetryDelay: DAY };
    const Flow = workflow()
      .step(step('Hold', flaky(1), { settings, rollback: flaky(1) }))
      .step(task('Call', () => sleep(400 * DAY).executeOrThrow()))
      .repeat(task('Poll'), { until: () => log.push('until') > 3, max: 2, delay: DAY })
      .step(Approval);
    expect(await fastForward(Flow)).toMatchObject({ source: 'timeout', rolledBack: true });
    expect(log).toEqual(['Hold', 'Hold', 'until', 'until', 'undo Hold', 'undo Hold']);
  });

  test('in the order that the times are up', async () => {
    const { log, step } = tracker();
    const after = (days) => workflow(`After${days}`).step([sleep(days * DAY), step(`Day ${days}`, () => pause(2))]);
    await fastForward(workflow().parallel([after(30), after(1), after(2)]));
    expect(log).toEqual(['Day 1', 'Day 2', 'Day 30']);
  });

  test('nothing while work is in flight, so its timeout is real', async () => {
    const base = defineBase({ middleware: [timeout(20_000)] });
    const Slow = base.defineTask({ name: 'Slow', work: () => pause(20) });
    expect((await fastForward(workflow().parallel([Slow, sleep(DAY)]))).status).toBe('success');
    expect((await fastForward(task('Hang', untilAborted, { middleware: [timeout(10)] }))).source).toBe('timeout');
  });

  test("up to a workflow's own timeout, as real time would", async () => {
    const Flow = workflow('Flow', { middleware: [timeout(30_000)] }).step(Approval);
    const result = await fastForward(Flow, {}, { answers: [{ wait: Approval, value: YES, after: DAY }] });
    expect(result.reason).toBe('Timed out after 30000 ms');
  });

  test('under fake timers too', async () => {
    vi.useFakeTimers();
    expect((await fastForward(workflow().step([sleep(DAY), Approval]))).source).toBe('timeout');
  });

  test('no more once the run has ended, so retryRollback still has its delays', async () => {
    captureErrors();
    const Stuck = task('Stuck', fails, { rollback: flaky(3), settings: { rollbackRetries: 1, rollbackRetryDelay: 1 } });
    const result = await fastForward(Stuck);
    expect([result.rolledBack, (await retryRollback(result)).rolledBack]).toEqual([false, true]);
  });
});

describe('planned answers', () => {
  test.each([
    [undefined, 'success'],
    [3 * DAY - 1, 'success'],
    [3 * DAY + 1, 'failed'],
  ])('after %s ms give a %s, whatever quick work comes first', async (after, status) => {
    const Busy = task('Busy', async () => {
      for (const end = performance.now() + 3; performance.now() < end;) await null;
    });
    const answers = [{ wait: Approval, value: YES, after }];
    expect((await fastForward(workflow().step([Busy, Approval]), {}, { answers })).status).toBe(status);
  });

  test('have keys and ids, and feed one wait each', async () => {
    const Flow = workflow().each(() => ['ann', 'bo', 'ann'], Vote, { as: 'who', into: 'votes' });
    const vote = (key, note, options) => ({ wait: Vote, key, value: { ...YES, note }, ...options });
    const answers = [
      vote('ann', 'later', { after: DAY }),
      vote('bo', 'bo'),
      vote('ann', 'first', { id: 'a' }),
      vote('ann', 'again', { id: 'a' }),
    ];
    const { votes } = (await fastForward(Flow, {}, { answers })).context;
    expect(votes.map(({ note }) => note)).toEqual(['first', 'bo', 'later']);
  });

  test('are checked before anything runs', async () => {
    const { Charge, charged } = bank();
    const run = (answers) => fastForward(workflow().step([Charge, Approval]), {}, { answers });
    await expect(run([{ wait: Approval, value: {} }])).rejects.toBeInstanceOf(AnswerError);
    await expect(run([{ wait: Approval, valu: YES }])).rejects.toThrow('Did you mean "value"?');
    await expect(run([{ wait: Approval, value: YES, after: '1d' }])).rejects.toThrow('after must be milliseconds');
    await expect(run({ Approval: YES })).rejects.toThrow('fastForward: answers must be a list');
    await expect(fastForward(Charge, {}, { clock: globalThis })).rejects.toThrow('a clock of its own');
    expect(charged()).toEqual([]);
  });
});

describe('a run that would wait for ever', () => {
  test('is cancelled and undone, and the wait is named', async () => {
    const { log, step } = tracker();
    const Hold = step('Hold', undefined, {
      rollback: flaky(1),
      settings: { rollbackRetries: 1, rollbackRetryDelay: DAY },
    });
    await expect(fastForward(workflow().step([Hold, Vote]), { who: 'ann' })).rejects.toThrow(
      'fastForward: Flow would wait for ever for Vote (key "ann"). Add it to "answers".',
    );
    expect(log).toEqual(['Hold', 'undo Hold', 'undo Hold']);
  });

  test('in an undo is named too', async () => {
    const Doomed = task('Doomed', fails, { rollback: () => Vote.execute({ who: 'bo' }) });
    await expect(fastForward(Doomed)).rejects.toThrow('would wait for ever for Vote (key "bo")');
  });
});
