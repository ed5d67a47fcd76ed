import { describe, expect, test } from 'vitest';
import { checkRollbacks, failStep, matchers, replaceTask } from 'taskchart/testing';
import { captureErrors, fails, task, throws, tracker, workflow } from '../support/helpers.js';

expect.extend(matchers);

function shop() {
  const { log, step } = tracker();
  const [A, B, C] = [step('A'), step('B', () => ({ id: 'real' }), { returns: ['id'] }), step('C')];
  return { log, A, B, C, Flow: workflow().step(A).step(workflow('Inner').step(B)).step(C) };
}

describe('matchers', () => {
  test('tell the status, the reason, what ran and what was undone', async () => {
    const { Flow, A, B, C } = shop();
    const result = await failStep(Flow, C, { reason: 'Sold out' }).execute();
    expect(result).toHaveStatus('failed');
    expect(result).toHaveReason(/sold/i);
    expect(result).not.toHaveReason('Sold');
    expect(result).toHaveRun([A, 'Inner', B, C]);
    expect(result).toHaveUndone([C, B, 'Inner', A]);
    expect(result).not.toHaveUndone([A, 'Inner', B, C]);
    expect(result).toHaveUndone(A);
    expect(result.chain.results[2]).toHaveRun([B]);
  });

  test('show the tree when they fail', async () => {
    const result = await workflow().step(task('A', fails)).execute();
    expect(() => expect(result).toHaveStatus('success')).toThrow(
      'expected Flow to have the status "success", and found "failed"\n\n✗ Flow failed: No [from A, undone]\n└─ ✗ A failed',
    );
    expect(() => expect(result).not.toHaveRun('A')).toThrow('expected Flow not to have run "A"');
  });

  test('cannot pass by a forgotten await or a misspelt status', async () => {
    const pending = task('A').execute();
    expect(() => expect(pending).not.toHaveStatus('failed')).toThrow('Await the call first.');
    const result = await pending;
    expect(() => expect(result).not.toHaveStatus('failure')).toThrow('Did you mean "failed"?');
  });
});

describe('replaceTask', () => {
  test('swaps the work and silences the rollback, in the copy alone', async () => {
    const { log, Flow, B, C } = shop();
    const Faked = failStep(
      replaceTask(Flow, B, () => ({ id: 'fake' })),
      C,
    );
    const [faked, real] = [await Faked.execute(), await Flow.execute()];
    expect([faked.context.id, real.context.id]).toEqual(['fake', 'real']);
    expect(log).toEqual(['A', 'undo C', 'undo A', 'A', 'B', 'C']);
  });

  test('holds the stand-in to the returns, and reaches nested calls', async () => {
    const { B } = shop();
    const Caller = task('Caller', () => B.executeOrThrow());
    expect(await replaceTask(Caller, B, () => undefined).execute()).toHaveReason('Invalid');
    expect(await replaceTask(Caller, B, task('Other')).execute()).toHaveRun(['Other']);
  });

  test('lets a replaced task be failed after its work', async () => {
    const { log, Flow, B } = shop();
    const result = await failStep(replaceTask(Flow, B, tracker().step('Fake')), B, { when: 'after' }).execute();
    expect(result).toHaveUndone(['Fake', 'Inner', 'A']);
    expect(log).toEqual(['A', 'undo A']);
  });
});

describe('checkRollbacks', () => {
  const world = new Set();
  const writes = (name, rollback = (run) => world.delete(run.id)) =>
    task(name, (run) => void world.add(run.id), { rollback });
  const isClean = () => {
    const { size } = world;
    world.clear();
    expect(size).toBe(0);
  };
  const A = writes('A');

  test('fails each step in turn, through nesting, branches, items and repeats', async () => {
    const Flow = workflow()
      .step(A)
      .step(workflow('Inner').step([writes('B'), A]))
      .parallel([writes('C'), writes('D')])
      .each(() => [1, 2], writes('E'));
    const checks = await checkRollbacks(Flow, {}, isClean);
    expect(checks.map(({ step, result }) => `${step.name} ${result.causedFailure.index}`)).toEqual([
      'A 1',
      'B 3',
      'A 4',
      'C 5',
      'D 6',
      'E 7',
    ]);
  });

  test('names the step whose failure left something behind', async () => {
    const Flow = workflow()
      .step(A)
      .step(writes('Leaky', () => undefined));
    await checkRollbacks(Flow, {}, isClean);
    await expect(checkRollbacks(Flow, {}, isClean, { when: 'after' })).rejects.toThrow(
      /^With Leaky made to fail, verify threw/,
    );
    await expect(checkRollbacks(Flow.step(writes('C')), {}, isClean)).rejects.toThrow(
      /^With C made to fail[^]*├─ ✓ Leaky/,
    );
    await expect(checkRollbacks(Flow, {}, () => false)).rejects.toThrow('verify returned false');
  });

  test('undoes a run that passes the step over or tolerates its failure', async () => {
    const Flow = workflow()
      .step(A)
      .step(writes('B'), { if: () => false })
      .step(writes('C'), { breakpoints: [] });
    expect((await checkRollbacks(Flow, () => ({}), isClean)).map(({ reached }) => reached)).toEqual([
      true,
      false,
      true,
    ]);
  });

  test('rejects when an undo throws, or the input never gets to a step', async () => {
    captureErrors();
    await expect(checkRollbacks(workflow().step(writes('A', throws(new Error('x')))), {}, () => true)).rejects.toThrow(
      'an undo threw',
    );
    await expect(checkRollbacks(workflow().step(task('A', fails)).step(A), {}, () => true)).rejects.toThrow(
      'ended before that step',
    );
  });
});
