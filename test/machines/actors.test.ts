import { describe, expect, test, vi } from 'vitest';
import { assign, createActor, createMachine, SimulatedClock, toPromise, waitFor } from 'xstate';
import * as z from 'zod';
import { interpret } from 'taskchart';
import { captureErrors, fails, task, throws, tick, tracker, untilAborted, workflow } from '../support/helpers.js';

describe('interpret', () => {
  test('shows a subscriber each state that the run enters', async () => {
    const options = { input: z.object({}), rollback() {}, callbacks: { onFailed() {} } };
    const actor = interpret(task('T', fails, options));
    const states = [];
    actor.subscribe(({ value }) => states.push(value));
    expect(actor.getSnapshot().value).toBe('initialized');
    expect((await toPromise(actor.start())).reason).toBe('No');
    expect(states).toEqual([
      'initialized',
      { executing: 'parsingInput' },
      { executing: 'working' },
      { executing: { rollingBack: 'undoingWork' } },
      { executing: 'onFailed' },
      'interrupted',
    ]);
  });

  test("starts nothing before start(), and waits for retries on the actor's clock", async () => {
    const { log, step } = tracker();
    const clock = new SimulatedClock();
    const Flaky = step('A', (run) => run.attempt === 1 && Promise.reject(new Error()), {
      settings: { retries: 1, retryDelay: 60_000 },
    });
    const actor = interpret(workflow().step(Flaky), {}, { clock });
    await tick();
    expect(log).toEqual([]);
    await waitFor(actor.start().getSnapshot().children.A, (now) => now.matches({ executing: 'waitingToRetry' }));
    clock.increment(60_000);
    expect([(await toPromise(actor)).status, log]).toEqual(['success', ['A', 'A']]);
  });

  test('a subscriber, inspector or logger that throws changes nothing', async () => {
    const printed = captureErrors();
    const broken = throws(new Error('observer'));
    const logger = { debug: broken, info: broken, warn: broken, error: () => Promise.reject(new Error('observer')) };
    const actor = interpret(workflow().step(task('A')), {}, { inspect: broken, settings: { logger } });
    actor.subscribe(broken);
    expect(await toPromise(actor.start())).toMatchObject({ status: 'success', hookErrors: [] });
    await tick();
    expect(printed().join()).toMatch(/inspector of Flow.*subscriber of Flow/);
  });

  test("gives XState's development build nothing to warn about", async () => {
    const warn = vi.spyOn(console, 'warn');
    const { step } = tracker();
    const Nested = step('Nested');
    await workflow()
      .parallel([step('A', () => Nested.execute()), step('B', untilAborted), step('C', fails)], {
        cancelOnFailure: true,
      })
      .execute();
    expect(warn).not.toHaveBeenCalled();
  });
});

describe('Task.machine', () => {
  const host = (src) =>
    createMachine({
      context: {},
      initial: 'running',
      states: {
        running: {
          invoke: {
            src,
            input: { cents: 500 },
            onDone: { target: 'over', actions: assign({ result: ({ event }) => event.output }) },
          },
          on: { leave: 'over' },
        },
        over: { type: 'final' },
      },
      output: ({ context }) => context.result,
    });

  test('can be invoked from an ordinary machine, and its output is the result', async () => {
    const { log, step } = tracker();
    const Charge = step('Charge', (run) => ({ paid: run.input.cents }), { input: z.object({ cents: z.int() }) });
    const paid = await toPromise(createActor(host(Charge.machine)).start());
    const failed = await toPromise(createActor(host(workflow().step([Charge, task('Bad', fails)]).machine)).start());
    expect([paid.context.paid, failed.reason, log]).toEqual([500, 'No', ['Charge', 'Charge', 'undo Charge']]);
  });

  test('aborts its signal when the invoking state is left', () => {
    let signal;
    const Waits = task('Waits', (run) => ((signal = run.signal), untilAborted(run)));
    createActor(host(Waits.machine)).start().send({ type: 'leave' });
    expect(signal.aborted).toBe(true);
  });
});
