/** No undo of a durable run is lost, wrong or misreported. */
import { beforeEach, describe, expect, test } from 'vitest';
import * as z from 'zod';
import { defineWait, sleep, timeout } from 'taskchart';
import {
  captureErrors,
  eventually,
  fails,
  gate,
  task,
  throws,
  tick,
  tracker,
  untilAborted,
  workflow,
} from '../support/helpers.js';
import { crashing, storedRun, travel } from '../support/memory-engine.js';

const HOUR = 3_600_000;
const namesOf = ({ outstanding }) => outstanding.map((each) => each.task.name);
const hangs = () => new Promise(() => undefined);

beforeEach(() => void captureErrors());

describe('after a crash, an undo gets', () => {
  test('no return that its run did not write, and one that it wrote unchanged', async () => {
    const outputs = [];
    const rollback = crashing(
      () => run,
      (own) => outputs.push(own.result.output),
    );
    const Same = task('Same', ({ context }) => void (context.holdId = 'h1'));
    const options = { returns: ['chargeId', 'holdId'], callbacks: { afterExecution: fails }, rollback };
    const run = storedRun(workflow('Flow', options).step(Same), { chargeId: 'someone_elses', holdId: 'h1' });
    await run.finish();
    expect(outputs).toEqual([{ holdId: 'h1' }]);
  });

  test('none that a workflow merely found when its returns were checked', async () => {
    const outputs = [];
    const rollback = crashing(
      () => run,
      (own) => outputs.push(own.result.output),
    );
    const middleware = (own, next) => next().then(() => own.fail());
    const flow = workflow('Flow', { returns: z.object({ chargeId: z.string() }), middleware, rollback });
    const run = storedRun(flow.step(task('A')), { chargeId: 'someone_elses' });
    await run.finish();
    expect(outputs).toEqual([{}]);
  });

  test.each(['a later step', 'its own callback'])('its output as it stood before %s changed it', async (who) => {
    const released = [];
    const shift = ({ context }) => void context.holds.shift();
    const Hold = task('Hold', () => ({ holds: ['a', 'b'] }), {
      returns: ['holds'],
      callbacks: who === 'a later step' ? {} : { afterExecution: shift },
      rollback: (own) => released.push(...own.result.output.holds),
    });
    const run = storedRun(
      workflow().step([
        Hold,
        task('Take', shift),
        task(
          'Fail',
          crashing(() => run, fails),
        ),
      ]),
    );
    await run.finish();
    expect(released).toEqual(['a', 'b']);
  });
});

describe('retryRollback', () => {
  function refunds(options = {}) {
    const { log, step } = tracker();
    const gateway = { isDown: true, refunded: [] };
    const rollback = (own) => {
      if (gateway.isDown) throw new Error('503');
      gateway.refunded.push([own.input.cents, own.result.output.chargeId, own.locals.note]);
    };
    const Charge = task('Charge', (own) => ((own.locals.note = 'kept'), { chargeId: `c${own.input.cents}` }), {
      ...{ input: z.object({ cents: z.number() }), returns: ['chargeId'], rollback },
      ...options,
    });
    const flow = workflow()
      .step(step('A'))
      .each(() => [1, 2], Charge, { as: 'cents' })
      .step(task('Fail', fails));
    return { log, gateway, Charge, flow };
  }

  test('repeats the outstanding undos alone, last first, until they succeed, and then never', async () => {
    const { log, gateway, flow } = refunds();
    const run = storedRun(flow);
    expect(namesOf(await run.finish())).toEqual(['Charge', 'Charge']);
    expect([namesOf(await run.retryRollback()).length, run.outcome.outstanding]).toEqual([2, 2]);
    gateway.isDown = false;
    expect(await run.retryRollback()).toMatchObject({ status: 'failed', rolledBack: true, outstanding: [] });
    expect(await run.retryRollback()).toMatchObject({ rolledBack: true });
    expect(gateway.refunded).toEqual([
      [2, 'c2', 'kept'],
      [1, 'c1', 'kept'],
    ]);
    expect([log, run.outcome.outstanding, run.outcome.served.rollbackRequests]).toEqual([['A', 'undo A'], 0, 3]);
  });

  test('goes on after a crash and a long delay', async () => {
    let afterRollback = () => undefined;
    const settings = { rollbackRetries: 1, rollbackRetryDelay: HOUR };
    const { gateway, flow } = refunds({ settings, callbacks: { afterRollback: () => afterRollback() } });
    const run = storedRun(flow);
    while (!(await run.attempt())) travel(HOUR + 1);
    const retried = run.retryRollback();
    await eventually(() => expect(run.parked).toMatchObject({ waiting: [{ name: 'Charge' }] }));
    [gateway.isDown, afterRollback] = [false, crashing(() => run)];
    travel(HOUR + 1);
    run.cancel();
    expect((await retried).rolledBack).toBe(true);
    expect(gateway.refunded.map(([cents]) => cents)).toEqual([2, 1]);
  });

  test('works after rollbackRetries has been raised', async () => {
    const run = storedRun(refunds().flow);
    await run.finish();
    const mended = refunds({ settings: { rollbackRetries: 3 } });
    mended.gateway.isDown = false;
    expect((await run.retryRollback(mended.flow)).rolledBack).toBe(true);
    expect(mended.gateway.refunded).toHaveLength(2);
  });

  test('reaches a workflow that work executed, once that is listed', async () => {
    const { gateway, flow } = refunds();
    const listed = [];
    const run = storedRun(
      task('Outer', () => flow.executeOrThrow(), { callbacks: { onFailed: crashing(() => run) } }),
      {},
      listed,
    );
    expect(namesOf(await run.finish())).toEqual(['Charge', 'Charge']);
    gateway.isDown = false;
    const unlisted = await run.retryRollback();
    expect(unlisted.outstanding[0].hookErrors.at(-1).error.message).toMatch(/does not have the rollback of Charge/);
    listed.push(flow);
    const { chain, outstanding } = await run.retryRollback();
    expect([outstanding, chain.results[1].rolledBack]).toEqual([[], true]);
    expect(gateway.refunded).toEqual([
      [2, 'c2', 'kept'],
      [1, 'c1', 'kept'],
    ]);
    await run.retryRollback();
    expect(gateway.refunded).toHaveLength(2);
  });
});

describe('an undo that times out', () => {
  test('stays timed out in a replay, and earlier steps are undone', async () => {
    const { log, step } = tracker();
    const B = step('B', undefined, { rollback: hangs, settings: { rollbackTimeout: 10, rollbackRetries: 1 } });
    const run = storedRun(
      workflow().step([step('A', undefined, { rollback: crashing(() => run) }), B, task('C', fails)]),
    );
    const result = await run.finish();
    expect([namesOf(result), result.hookErrors[0].error.name]).toEqual([['B'], 'TimeoutError']);
    expect(log).toEqual(['A', 'B', 'undo B', 'undo B', 'undo A', 'undo A']);
  });

  test('and succeeds while that is being stored is not repeated', async () => {
    const { log, step } = tracker();
    const { open, opened } = gate();
    const settings = { rollbackTimeout: 1, rollbackRetries: 1 };
    const run = storedRun(step('A', fails, { rollback: () => opened, settings }));
    run.diesAt = (when) => void (when === 'after' && run.batches.at(-1).includes('"due"') && open());
    expect([(await run.finish()).rolledBack, log]).toEqual([true, ['A', 'undo A']]);
  });

  test('and succeeds after the run has ended is not repeated', async () => {
    const { log, step } = tracker();
    const { open, opened } = gate();
    const run = storedRun(step('A', fails, { rollback: () => opened, settings: { rollbackTimeout: 10 } }));
    expect(namesOf(await run.finish())).toEqual(['A']);
    open();
    await tick();
    expect((await run.retryRollback()).rolledBack).toBe(true);
    expect(log).toEqual(['A', 'undo A']);
  });
});

test('a task that is cancelled while it is parked answers only for what its attempts wrote', async () => {
  const outputs = [];
  const work = ({ context }) => ((context.holdId = 'h1'), Promise.reject(new Error('503')));
  const Charge = task('Charge', work, {
    ...{ returns: ['chargeId', 'holdId'], settings: { retries: 1, retryDelay: HOUR } },
    rollback: ({ result }) => void outputs.push(result.output),
  });
  const run = storedRun(Charge, { chargeId: 'someone_elses', holdId: 'h1' });
  await run.attempt();
  run.cancel();
  expect([(await run.finish()).output, outputs]).toEqual([{ holdId: 'h1' }, [{ holdId: 'h1' }]]);
});

describe('abandoned work', () => {
  function lateCharge(settings, limit = timeout(10)) {
    const { open, opened } = gate();
    const refunded = [];
    const work = (own) => (own.attempt > 1 ? own.fail() : opened.then(() => ({ chargeId: 'c1' })));
    const rollback = ({ result }) => void (result.output.chargeId && refunded.push(result.output.chargeId));
    const options = { returns: ['chargeId'], rollback, middleware: limit, settings: { abortGrace: 5, ...settings } };
    return { land: () => (open(), tick()), refunded, Charge: task('Charge', work, options) };
  }

  test('that lands after the end reopens the run, and is undone under rollbackRetries', async () => {
    const { land, refunded, Charge } = lateCharge({ rollbackRetries: 1 });
    const run = storedRun(workflow().step(Charge));
    expect(namesOf(await run.finish())).toEqual(['Charge']);
    expect(namesOf(await run.retryRollback())).toEqual(['Charge']);
    await land();
    expect(await run.finish()).toMatchObject({ rolledBack: true, outstanding: [] });
    await run.retryRollback();
    expect(refunded).toEqual(['c1']);
  });

  test('is otherwise left for retryRollback', async () => {
    const { land, refunded, Charge } = lateCharge();
    const run = storedRun(workflow().step(Charge));
    await run.finish();
    await land();
    expect([namesOf(await run.finish()), refunded]).toEqual([['Charge'], []]);
    expect([namesOf(await run.retryRollback()), refunded]).toEqual([[], ['c1']]);
  });

  test('whose worker has gone is undone once more by retryRollback, which can then settle it', async () => {
    const { log, step } = tracker();
    const run = storedRun(step('Charge', hangs, { middleware: timeout(1), settings: { abortGrace: 1 } }));
    await run.finish();
    expect([namesOf(await run.retryRollback()), log]).toEqual([['Charge'], ['Charge', 'undo Charge']]);
    run.stopWorkers();
    for (const result of [await run.retryRollback(), await run.retryRollback()])
      expect([result.rolledBack, log]).toEqual([true, ['Charge', 'undo Charge', 'undo Charge']]);
  });

  test('that lands while earlier steps are being undone is undone in the same run', async () => {
    const { land, refunded, Charge } = lateCharge({ rollbackRetries: 1 });
    const First = task('First', undefined, {
      rollback: () => land().then(() => eventually(() => expect(refunded).toHaveLength(1))),
    });
    const run = storedRun(workflow('Flow', { callbacks: { onFailed: crashing(() => run) } }).step([First, Charge]));
    expect([(await run.finish()).rolledBack, run.strays]).toEqual([true, []]);
  });

  test('that lands while its task is parked is undone with it', async () => {
    const { land, refunded, Charge } = lateCharge({ retries: 1, retryDelay: HOUR }, timeout(10, { per: 'attempt' }));
    const run = storedRun(Charge);
    await run.attempt();
    await land();
    travel(HOUR + 1);
    expect([(await run.finish()).rolledBack, refunded]).toEqual([true, ['c1']]);
  });
});

describe('a worker that has lost its run', () => {
  /** The first worker is held up inside the charge while a second fails it and undoes the run. */
  async function takenOver(firstCharge) {
    const { log, step } = tracker();
    const refunded = [];
    let thaw;
    const work = (own) => (thaw ? own.fail('Declined') : ((thaw = run.displace()), firstCharge(own)));
    const rollback = ({ result }) => void (result.output.chargeId && refunded.push(result.output.chargeId));
    const run = storedRun(
      workflow().step([step('A'), step('Charge', work, { returns: ['chargeId'], rollback }), step('Ship')]),
    );
    const first = run.attempt();
    await eventually(() => expect(thaw).toBeDefined());
    expect((await run.attempt()).rolledBack).toBe(true);
    log.length = 0;
    return { run, log, refunded, thaw, first };
  }

  test('aborts its signals, and leaves nothing outstanding if the work heeds them', async () => {
    const { run, log, thaw, first } = await takenOver(untilAborted);
    thaw();
    await first.then(tick).then(tick);
    expect([run.strays, log]).toEqual([[], []]);
  });

  test.each(['before', 'after'])('reports a charge that lands %s it has heard, and begins nothing', async (when) => {
    const { open, opened } = gate();
    const { run, log, refunded, thaw, first } = await takenOver(() => opened.then(() => ({ chargeId: 'c1' })));
    if (when === 'after') thaw();
    open();
    await first;
    await eventually(() => expect(run.strays).toHaveLength(1));
    const result = await run.finish();
    expect([namesOf(result), result.rolledBack, log]).toEqual([['Charge'], false, []]);
    expect([(await run.retryRollback()).rolledBack, refunded]).toEqual([true, ['c1']]);
  });

  test('makes no further attempt, and executes no further task', async () => {
    const { log, step } = tracker();
    const work = async () => {
      run.displace();
      log.push((await task('Inner', () => void log.push('Inner')).execute()).status);
      throw new Error('503');
    };
    const run = storedRun(step('Outer', work, { settings: { retries: 3 } }));
    await run.attempt();
    await eventually(() => expect(log).toEqual(['Outer', 'failed']));
  });

  test('has a charge that it shares with its successor undone once', async () => {
    const refunded = [];
    let hasLost = false;
    const work = () => (hasLost || ((hasLost = true), run.displace()), { chargeId: 'c1' });
    const Charge = task('Charge', work, {
      returns: ['chargeId'],
      rollback: (own) => refunded.push(own.result.output.chargeId),
    });
    const run = storedRun(workflow().step([Charge, task('Fail', fails)]));
    const result = await run.finish();
    expect([run.strays.length, result.rolledBack, refunded]).toEqual([1, true, ['c1']]);
  });
});

test('a repeat whose input is no longer valid stays outstanding, and its undo is never called without one', async () => {
  const { log, step } = tracker();
  const input = z.object({ email: z.string() }).refine(() => log.length === 0, 'is taken');
  const signUp = crashing(() => run);
  const run = storedRun(workflow().step(step('SignUp', signUp, { input })), { email: 'a@b.c' });
  for (const result of [await run.finish(), await run.retryRollback(), await run.retryRollback()]) {
    expect([namesOf(result), result.rolledBack, log]).toEqual([['SignUp'], false, ['SignUp']]);
  }
});

test('a wait that times out is rolled back, on whichever worker', async () => {
  const { log, note } = tracker();
  const Approval = defineWait({ name: 'Approval', timeout: HOUR, rollback: note('withdraw') });
  const run = storedRun(workflow().step([sleep(1), Approval]));
  await run.attempt();
  run.cancel();
  expect([(await run.finish()).rolledBack, log]).toEqual([true, ['withdraw']]);
});

test('attempts that never reached the work are counted, and leave nothing to undo', async () => {
  const { log, step } = tracker();
  const callbacks = { aroundAttempt: throws(new Error('no connection')) };
  const run = storedRun(step('A', undefined, { callbacks, settings: { retries: 1, retryDelay: HOUR } }));
  await run.attempt();
  travel(HOUR + 1);
  expect([(await run.attempt()).retries, (await run.attempt()).retries, log]).toEqual([1, 1, []]);
});
