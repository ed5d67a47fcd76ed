import { describe, expect, test } from 'vitest';
import * as z from 'zod';
import { interpret } from 'taskchart';
import { fails, gate, task, throws, tick, tracker, workflow } from '../support/helpers.js';

const skips = (run) => run.skip('Not today');

describe('breakpoints', () => {
  test('a skip passes and a failure halts, by default', async () => {
    const { log, step } = tracker();
    const result = await workflow()
      .step([step('A', skips), step('B', (run) => run.fail('Declined', { code: 5 })), step('C')])
      .execute();
    expect(log).toEqual(['A', 'B', 'undo B']);
    expect(result).toMatchObject({ status: 'failed', reason: 'Declined', metadata: { code: 5 } });
    expect(result.causedFailure.task.name).toBe('B');
  });

  test("a group's win over the setting, and [] never halts", async () => {
    const { log, step } = tracker();
    const result = await workflow('Flow', { settings: { workflowBreakpoints: ['skipped', 'failed'] } })
      .step(task('A', fails), { breakpoints: [] })
      .step([step('B', skips), step('C')])
      .execute();
    expect([result.status, result.reason, log]).toEqual(['skipped', 'Not today', ['B']]);
  });

  test('a tolerated failure is never blamed', async () => {
    const result = await workflow()
      .step(task('Tolerated', fails), { breakpoints: [] })
      .step(workflow('Inner').step(task('Culprit', fails)))
      .execute();
    expect([result.causedFailure.task.name, result.threwFailure.task.name]).toEqual(['Culprit', 'Inner']);
    expect(result.chain.results.map((one) => one.failureRole)).toEqual(['thrown', 'caused', 'threw', 'caused']);
  });

  test('continueOnFailure finishes the group, then halts with every failure', async () => {
    const { log, step } = tracker();
    const result = await workflow()
      .step([task('A', (run) => run.fail('first')), step('B'), task('C', fails)], { continueOnFailure: true })
      .step(step('D'))
      .execute();
    expect(log).toEqual(['B', 'undo B']);
    expect(result.reason).toBe('first');
    expect(result.metadata.failures.map((one) => one.task.name)).toEqual(['A', 'C']);
  });
});

describe('steps', () => {
  test('conditions may be async, and see what earlier steps returned', async () => {
    const { log, step } = tracker();
    await workflow()
      .step(task('Decide', () => ({ physical: true })))
      .step(step('Ship'), { if: async (run) => run.context.physical })
      .step([step('Mail'), step('Text')], { unless: (run) => run.context.physical })
      .execute();
    expect(log).toEqual(['Ship']);
  });

  test('a condition that throws fails the workflow and undoes it', async () => {
    const { log, step } = tracker();
    const result = await workflow()
      .step(step('A'))
      .step(step('B'), { if: throws(new Error('no answer')) })
      .execute();
    expect([result.reason, log]).toEqual(['[Error] no answer', ['A', 'undo A']]);
  });

  test('input is laid over the context for that step alone', async () => {
    const Sms = task('Sms', (run) => ({ sent: run.input.to }), { input: z.object({ to: z.string() }) });
    const result = await workflow()
      .step(Sms, { input: (run) => ({ to: run.context.phone }) })
      .execute({ phone: '555', to: 'kept' });
    expect(result.context).toEqual({ phone: '555', to: 'kept', sent: '555' });
  });

  test("steps see their workflow's parsed input, and its parent's later steps do not", async () => {
    const seen = [];
    const Look = task('Look', (run) => void seen.push(run.context.count));
    const inner = workflow('Inner', { input: z.object({ count: z.string().transform(Number) }) }).step(Look);
    await workflow().step([inner, Look]).execute({ count: '3' });
    expect(seen).toEqual([3, '3']);
  });

  test('each-step callbacks surround the steps that run', async () => {
    const { log, step } = tracker();
    const callbacks = {
      beforeEach: (_run, { name }) => log.push(`before ${name}`),
      aroundEach: async (_run, next, { name }) => (log.push(`in ${name}`), log.push(`out ${(await next()).status}`)),
      afterEach: (_run, result) => log.push(`after ${result.task.name}`),
    };
    await workflow('Flow', { callbacks })
      .step(step('A', skips))
      .step(step('B'), { if: () => false })
      .execute();
    expect(log).toEqual(['before A', 'in A', 'A', 'out skipped', 'after A']);
  });

  test('adding a step leaves the workflow it was added to as it was', async () => {
    const { log, step } = tracker();
    const short = workflow().step(step('A'));
    short.step(step('B'));
    await short.execute();
    expect(log).toEqual(['A']);
  });

  test('a step is a child actor of its workflow, released when it ends', async () => {
    const { open, opened } = gate();
    const actor = interpret(workflow().step([task('Quick'), task('Slow', () => opened)])).start();
    await tick();
    expect(Object.keys(actor.getSnapshot().children)).toEqual(['Slow']);
    expect(actor.getSnapshot().children.Slow.getSnapshot().value).toEqual({ executing: 'working' });
    open();
    await tick();
    expect(actor.getSnapshot()).toMatchObject({ value: 'complete', children: {} });
  });
});
