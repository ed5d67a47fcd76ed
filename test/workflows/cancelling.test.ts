import { getEventListeners } from 'node:events';
import { describe, expect, test, vi } from 'vitest';
import { toPromise } from 'xstate';
import { interpret, timeout, TimeoutError } from 'taskchart';
import { captureErrors, gate, sleep, task, throws, tick, tracker, untilAborted, workflow } from '../support/helpers.js';

const never = () => new Promise(() => undefined);

describe('cancelling', () => {
  test.each(['signal', 'event'])('by %s aborts nested runs, starts no step and undoes the rest', async (way) => {
    const { log, step } = tracker();
    const Nested = step('Nested', untilAborted);
    const flow = workflow().step([step('A'), workflow('Inner').step(step('B', () => Nested.execute())), step('C')]);
    const controller = new AbortController();
    const actor = interpret(flow, {}, { signal: controller.signal }).start();
    await tick();
    if (way === 'signal') controller.abort();
    else actor.send({ type: 'cancel' });
    expect(await toPromise(actor)).toMatchObject({ status: 'failed', source: 'cancelled', abandoned: false });
    expect(log).toEqual(['A', 'B', 'Nested', 'undo Nested', 'undo B', 'undo A']);
    expect(getEventListeners(controller.signal, 'abort')).toEqual([]);
  });

  test('with a signal that has already aborted runs no work and no rollback', async () => {
    const { log, step } = tracker();
    const result = await step('A').execute({}, { signal: AbortSignal.abort('gone') });
    expect([result.source, result.cause, log]).toEqual(['cancelled', 'gone', []]);
  });

  test('during a long retry delay settles at once and leaves no timer', async () => {
    vi.useFakeTimers();
    const { log, step } = tracker();
    const controller = new AbortController();
    const Flaky = step('A', throws(new Error('down')), { settings: { retries: 5, retryDelay: 3_600_000 } });
    const pending = Flaky.execute({}, { signal: controller.signal });
    await vi.advanceTimersByTimeAsync(1);
    controller.abort();
    expect([(await pending).source, log, vi.getTimerCount()]).toEqual(['cancelled', ['A', 'undo A'], 0]);
  });

  test('waits for work that finishes within the grace, and undoes it with its output', async () => {
    const refunded = [];
    const Charge = task('Charge', () => sleep(20).then(() => ({ chargeId: 'ch_1' })), {
      returns: ['chargeId'],
      rollback: (run) => refunded.push([run.result.output.chargeId, run.signal.aborted]),
    });
    const controller = new AbortController();
    const pending = Charge.execute({}, { signal: controller.signal });
    controller.abort();
    expect(await pending).toMatchObject({ source: 'cancelled', abandoned: false, rolledBack: true });
    expect(refunded).toEqual([['ch_1', false]]);
  });

  test('abandons work that outlives the grace, says so, and still undoes the rest', async () => {
    vi.useFakeTimers();
    const printed = captureErrors();
    const { log, step } = tracker();
    const actor = interpret(workflow().step([step('A'), step('Stuck', never)])).start();
    actor.send({ type: 'cancel' });
    await vi.advanceTimersByTimeAsync(999);
    expect(log).toEqual(['A', 'Stuck']);
    await vi.advanceTimersByTimeAsync(1);
    expect(await toPromise(actor)).toMatchObject({ source: 'cancelled', abandoned: true });
    expect([log.slice(2), vi.getTimerCount()]).toEqual([['undo Stuck', 'undo A'], 0]);
    expect(printed()).toEqual(['taskchart: work of Stuck was abandoned 1000 ms after its signal aborted']);
  });

  test('never reaches a rollback, however long that takes', async () => {
    const signals = [];
    const rollback = (run) => sleep(30).then(() => signals.push(run.signal.aborted));
    const flow = workflow('Flow', { settings: { abortGrace: 1 } }).step([
      task('A', undefined, { rollback }),
      task('B', (run) => run.fail('Declined'), { rollback }),
    ]);
    const actor = interpret(flow).start();
    await sleep(5);
    actor.send({ type: 'cancel' });
    expect(await toPromise(actor)).toMatchObject({ rolledBack: true, abandoned: false });
    expect(signals).toEqual([false, false]);
  });

  test('many runs share one signal without a warning from Node', async () => {
    const controller = new AbortController();
    const Waits = task('Waits', untilAborted);
    const all = Array.from({ length: 50 }, () => Waits.execute({}, { signal: controller.signal }));
    expect(getEventListeners(controller.signal, 'abort')).toHaveLength(1);
    controller.abort();
    expect(new Set((await Promise.all(all)).map((result) => result.source))).toEqual(new Set(['cancelled']));
  });

  test('stopping the actor outright aborts the signal and starts nothing more', async () => {
    const { log, step, note } = tracker();
    const { open, opened } = gate();
    let signal;
    const flow = workflow('Flow', { callbacks: { onExecuted: note('executed') } }).step([
      step('A', (run) => ((signal = run.signal), opened)),
      step('B'),
    ]);
    interpret(flow).start().stop();
    open();
    await tick();
    expect([signal.aborted, log]).toEqual([true, ['A']]);
  });
});

describe('timeout', () => {
  test('fails the run and undoes it', async () => {
    const { log, step } = tracker();
    const result = await step('A', untilAborted, { middleware: [timeout(5)] }).execute();
    expect(result).toMatchObject({
      source: 'timeout',
      reason: 'Timed out after 5 ms',
      cause: expect.any(TimeoutError),
    });
    expect(log).toEqual(['A', 'undo A']);
  });

  test('of a step that may fail lets the workflow go on', async () => {
    const { log, step } = tracker();
    const result = await workflow()
      .step(step('Slow', untilAborted, { middleware: [timeout(5)] }), { breakpoints: [] })
      .step(step('Next', (run) => expect(run.signal.aborted).toBe(false)))
      .execute();
    expect([result.status, log]).toEqual(['success', ['Slow', 'undo Slow', 'Next']]);
  });

  test('for each attempt gives the next attempt a live signal', async () => {
    const Flaky = task('Flaky', (run) => (run.attempt < 3 ? untilAborted(run) : { live: !run.signal.aborted }), {
      settings: { retries: 2 },
      middleware: [timeout(5, { per: 'attempt' })],
    });
    expect(await Flaky.execute()).toMatchObject({ status: 'success', retries: 2, context: { live: true } });
    expect(await Flaky.execute({}, { settings: { retries: 1 } })).toMatchObject({ source: 'timeout', retries: 1 });
  });

  test('leaves no timer after a run that ends in time', async () => {
    vi.useFakeTimers();
    await task('Quick', undefined, { middleware: [timeout(60_000), timeout(9, { per: 'attempt' })] }).execute();
    expect(vi.getTimerCount()).toBe(0);
  });
});
