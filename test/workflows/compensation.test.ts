import { describe, expect, test } from 'vitest';
import * as z from 'zod';
import { captureErrors, fails, sleep, task, throws, tracker, workflow } from '../support/helpers.js';

describe('a failed workflow', () => {
  test("undoes its steps last first, and its cause is the step's own error", async () => {
    const { log, step } = tracker();
    const error = Object.assign(new RangeError('too far'), { code: 7 });
    const { stack } = error;
    const result = await workflow()
      .step([step('A'), step('B'), step('C', throws(error))])
      .execute();
    expect(log).toEqual(['A', 'B', 'C', 'undo C', 'undo B', 'undo A']);
    expect(result).toMatchObject({ status: 'failed', reason: '[RangeError] too far', rolledBack: true });
    expect(result.cause).toBe(error);
    expect(result.cause).toMatchObject({ code: 7, stack });
  });

  test('goes on past an undo that throws, and shows it in every workflow above', async () => {
    const printed = captureErrors();
    const { log, step } = tracker();
    const error = new Error('refund refused');
    const inner = workflow('Inner').step(step('B', undefined, { rollback: throws(error) }));
    const result = await workflow()
      .step([step('A'), inner, step('C', fails)])
      .execute();
    expect(log.slice(3)).toEqual(['undo C', 'undo B', 'undo A']);
    expect(result).toMatchObject({ reason: 'No', rolledBack: false, hookErrors: [{ hook: 'rollback', error }] });
    expect(result.chain.results.find((one) => one.task === inner).hookErrors).toEqual([{ hook: 'rollback', error }]);
    expect(printed()).toEqual(['taskchart: rollback of B threw: [Error] refund refused']);
  });

  test("calls its own rollback once, after the steps'", async () => {
    const { log, step, note } = tracker();
    await workflow('Flow', { rollback: note('undo Flow') })
      .step([step('A'), step('B', fails)])
      .execute();
    expect(log).toEqual(['A', 'B', 'undo B', 'undo A', 'undo Flow']);
  });

  test('stops at a failure inside a nested workflow, and undoes each step once', async () => {
    const { log, step } = tracker();
    const inner = workflow('Inner').step([step('C1'), step('C2', fails)]);
    await workflow()
      .step([step('P1'), inner, step('P2')])
      .execute();
    expect(log).toEqual(['P1', 'C1', 'C2', 'undo C2', 'undo C1', 'undo P1']);
  });

  test('undoes the steps of a nested workflow that had finished', async () => {
    const { log, step } = tracker();
    const inner = workflow('Inner').step([step('C1'), step('C2')]);
    await workflow()
      .step([inner, step('P', fails)])
      .execute();
    expect(log).toEqual(['C1', 'C2', 'P', 'undo P', 'undo C2', 'undo C1']);
  });

  test('undoes the steps of a nested workflow that was skipped halfway', async () => {
    const { log, step } = tracker();
    const inner = workflow('Inner').step([step('C1'), step('C2', (run) => run.skip())], { breakpoints: ['skipped'] });
    await workflow()
      .step([inner, step('P', fails)])
      .execute();
    expect(log).toEqual(['C1', 'C2', 'P', 'undo P', 'undo C1']);
  });

  test("runs an earlier step's rollback callbacks, and keeps what its rollback writes", async () => {
    const { log, step, note } = tracker();
    const callbacks = {
      beforeRollback: note('before'),
      aroundRollback: async (_run, next) => (log.push('in'), await next(), log.push('out')),
      afterRollback: note('after'),
    };
    const First = step('A', undefined, { callbacks, rollback: (run) => (run.context.refunded = true) });
    const result = await workflow()
      .step([First, task('B', fails)])
      .execute();
    expect(log).toEqual(['A', 'before', 'in', 'undo A', 'out', 'after']);
    expect(result.context.refunded).toBe(true);
  });

  test('undoes the items before the one that failed, each with its own input, output and locals', async () => {
    const undone = [];
    const Ship = task(
      'Ship',
      (run) => {
        run.locals.note = `note ${run.input.item}`;
        return run.input.item === 4 ? run.fail() : { parcel: `p${run.input.item}` };
      },
      {
        input: z.object({ item: z.int() }),
        returns: ['parcel'],
        rollback: (run) => undone.push([run.input.item, run.result.output.parcel, run.locals.note]),
      },
    );
    await workflow()
      .each(() => [1, 2, 3, 4, 5], Ship)
      .execute();
    expect(undone).toEqual([
      [4, undefined, 'note 4'],
      [3, 'p3', 'note 3'],
      [2, 'p2', 'note 2'],
      [1, 'p1', 'note 1'],
    ]);
  });

  test('waits for parallel siblings, and undoes each with its own output', async () => {
    const undone = [];
    const branch = (name, ms) =>
      task(name, () => sleep(ms).then(() => ({ id: name })), {
        returns: ['id'],
        rollback: (run) => undone.push(run.result.output.id),
      });
    await workflow()
      .parallel([branch('slow', 20), task('Bad', fails), branch('quick', 0)])
      .execute();
    expect(undone).toEqual(['quick', 'slow']);
  });

  test('undoes its steps when its own returns are missing, or its commit fails', async () => {
    const commit = async (_run, next) => {
      await next();
      throw new Error('commit failed');
    };
    for (const options of [{ returns: ['absent'] }, { middleware: [commit] }]) {
      const { log, step } = tracker();
      const result = await workflow('Flow', options).step(step('A')).execute();
      expect([result.status, log]).toEqual(['failed', ['A', 'undo A']]);
    }
  });

  test('leaves its steps alone with compensate: false', async () => {
    const { log, step } = tracker();
    await workflow('Flow', { settings: { compensate: false } })
      .step([step('A'), step('B', fails)])
      .execute();
    expect(log).toEqual(['A', 'B', 'undo B']);
  });
});

describe('onRootSuccess', () => {
  const told = (log, name, work) => task(name, work, { callbacks: { onRootSuccess: () => log.push(`root ${name}`) } });

  test('runs in order for each task that stands, once the root has succeeded', async () => {
    const log = [];
    const undone = workflow('Undone').step([told(log, 'B'), task('Bad', fails)]);
    await workflow('Root', { callbacks: { onSuccess: () => log.push('success') } })
      .step([told(log, 'A'), undone, told(log, 'Skips', (run) => run.skip()), told(log, 'C')], { breakpoints: [] })
      .execute();
    expect(log).toEqual(['success', 'root A', 'root C']);
  });

  test('does not run if the root fails', async () => {
    const log = [];
    await workflow()
      .step([told(log, 'A'), task('Bad', fails)])
      .execute();
    expect(log).toEqual([]);
  });
});
