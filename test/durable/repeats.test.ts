/** What a repeat must get right when the world has changed since the crash. */
import { expect, test, vi } from 'vitest';
import * as z from 'zod';
import { timeout } from 'taskchart';
import { circuitBreaker, resetCircuits } from 'taskchart/breaker';
import {
  captureErrors,
  gate,
  sleep,
  stopTheClock,
  task,
  throws,
  tracker,
  untilAborted,
  workflow,
} from '../support/helpers.js';
import { crashing, storedRun } from '../support/memory-engine.js';

test('a repeat that an open circuit refuses is still undone', async () => {
  resetCircuits();
  const { log, step } = tracker();
  const middleware = circuitBreaker('repeated', { threshold: 1 });
  const run = storedRun(
    workflow().step([
      step('Reserve'),
      step(
        'Charge',
        crashing(() => run),
        { middleware },
      ),
    ]),
  );
  await run.attempt();
  await task('Other', throws(new Error('down')), { middleware }).execute();
  const result = await run.attempt();
  expect({ log, rolledBack: result.rolledBack }).toEqual({
    log: ['Reserve', 'Charge', 'undo Charge', 'undo Reserve'],
    rolledBack: true,
  });
});

test('a repeat whose beforeExecution now throws, in a cancelled run, is still undone', async () => {
  const { log, step } = tracker();
  let isDown = false;
  const callbacks = {
    beforeExecution: () => {
      if (isDown) throw new Error('db down');
    },
  };
  const run = storedRun(
    workflow().step(
      step(
        'Charge',
        crashing(() => run),
        { callbacks },
      ),
    ),
  );
  await run.attempt();
  isDown = true;
  run.cancel();
  await run.attempt();
  expect(log).toContain('undo Charge');
});

test('a worker that lets go of a run does not undo the tasks that its step executed', async () => {
  const { log, step } = tracker();
  let first = true;
  const Pay = workflow('Pay').step([
    step('Charge'),
    step('Receipt', (own) => (first ? ((first = false), run.crash(), untilAborted(own)) : undefined)),
  ]);
  const run = storedRun(workflow().step(task('Outer', async () => void (await Pay.executeOrThrow()))));
  await run.attempt();
  await sleep(50);
  expect(log).toEqual(['Charge', 'Receipt']);
});

test("merge: 'deep' gives the same context after a crash", async () => {
  const make = (work) =>
    workflow().parallel(
      [
        task('Charge', ({ context }) => ({ order: { ...context.order, charges: ['ch_1'] } })),
        task('Ship', ({ context }) => ({ order: { ...context.order, parcels: ['p_1'] } })),
        task('Slow', work),
      ],
      { merge: 'deep' },
    );
  const input = () => ({ order: { charges: [], parcels: [] } });
  const crash = crashing(() => run);
  const run = storedRun(
    make(() => sleep(30).then(crash)),
    input(),
  );
  expect((await run.finish()).context).toEqual((await make(() => undefined).execute(input())).context);
});

test.each(['stepInput', 'schema'])('a stored in-place change survives a crash (%s)', async (how) => {
  const Pay = task('Pay', ({ context }) => void (context.order.paid = true));
  const make = (work) =>
    (how === 'stepInput'
      ? workflow().step(Pay, { input: ({ context }) => ({ order: context.order }) })
      : workflow().step(workflow('Inner', { input: z.object({ order: z.any() }) }).step(Pay))
    ).step(task('B', work));
  const run = storedRun(make(crashing(() => run)), { order: { paid: false } });
  expect((await run.finish()).context).toEqual(
    (await make(() => undefined).execute({ order: { paid: false } })).context,
  );
});

test('items that are changed in place stay those of the context', async () => {
  const make = (work) =>
    workflow().each(
      ({ context }) => context.lines,
      task('Pay', async ({ context }) => {
        if (context.item.n === 2) await work();
        context.item.paid = true;
      }),
    );
  const input = () => ({ lines: [{ n: 1 }, { n: 2 }, { n: 3 }] });
  const run = storedRun(make(crashing(() => run)), input());
  expect((await run.finish()).context).toEqual((await make(() => undefined).execute(input())).context);
});

test('a re-entered middleware that waits can be timed out', async () => {
  const { log, step } = tracker();
  stopTheClock();
  const blocked = gate();
  let isHeld = false; // the dead worker never released it
  const lock = async (own, next) => {
    if (isHeld) await (blocked.open(), untilAborted(own));
    isHeld = true;
    await next();
  };
  const run = storedRun(
    workflow('Flow', { middleware: [timeout(300), lock] }).step([
      step('Charge'),
      step(
        'B',
        crashing(() => run),
      ),
    ]),
  );
  await run.attempt();
  const second = run.attempt();
  await blocked.opened;
  while (!log.includes('undo Charge')) await vi.advanceTimersByTimeAsync(100);
  expect((await second).source).toBe('timeout');
  expect(log).toContain('undo Charge');
});

test('aroundEach with a mutex does not deadlock the replay', async () => {
  const make = (work) => {
    let tail = Promise.resolve(); // new with each process
    const aroundEach = async (_own, next) => {
      await (tail = tail.then(next));
      await sleep(100); /* audit */
    };
    return workflow('Flow', { callbacks: { aroundEach } }).parallel([task('A'), task('B', work)]);
  };
  expect((await make(() => undefined).execute()).status).toBe('success');
  const run = storedRun(make(crashing(() => run)));
  await run.attempt();
  expect((await run.attempt(make(() => undefined))).status).toBe('success');
});

test("a repeat's own timeout still works before its work", async () => {
  let isBusy = false;
  const options = {
    middleware: timeout(100),
    callbacks: { beforeExecution: (own) => (isBusy ? untilAborted(own) : undefined) },
  };
  const flow = workflow().step(
    task(
      'Charge',
      crashing(() => run),
      options,
    ),
  );
  const run = storedRun(flow);
  await run.attempt();
  isBusy = true;
  expect((await flow.execute()).source).toBe('timeout');
  const second = run.attempt();
  expect((await second).status).toBe('failed');
});

test('a root task cancelled while no worker is alive is undone', async () => {
  const { log, step } = tracker();
  const run = storedRun(
    step(
      'Charge',
      crashing(
        () => run,
        async () => undefined,
      ),
    ),
  );
  await run.attempt();
  run.cancel();
  const result = await run.attempt();
  expect([result.status, log]).toEqual(['failed', ['Charge', 'Charge', 'undo Charge']]);
});

test('a re-entered middleware keeps the locals that it has just set', async () => {
  let count = 0;
  const released = [];
  const middleware = async (own, next) => {
    own.locals.lease = ++count;
    await next();
    if (!own.signal.aborted) released.push(own.locals.lease);
  };
  const run = storedRun(
    workflow('Flow', { middleware }).step(
      task(
        'A',
        crashing(() => run),
      ),
    ),
  );
  await run.finish();
  expect(released).toEqual([2]);
});

test.each(['skip', 'fail'])('a fault from another chain replays alike (%s)', async (how) => {
  const { log, step } = tracker();
  const Check = task('Check', (own) => own[how]('nope', { code: 7 }), {
    settings: { taskBreakpoints: ['failed', 'skipped'] },
  });
  const make = (onExecuted) =>
    workflow('Flow', {
      callbacks: { afterExecution: () => Check.executeOrThrow({}, { parent: null }), onExecuted },
    }).step(step('Charge'));
  const view = ({ status, source, reason, metadata }) => ({ status, source, reason, metadata, log: log.splice(0) });
  const expected = view(await make(() => undefined).execute());
  const run = storedRun(make(crashing(() => run)));
  expect(view(await run.finish())).toEqual(expected);
});

test('a skip from another chain leads to the same callbacks in a replay', async () => {
  const Check = task('Check', (own) => own.skip(), { settings: { taskBreakpoints: ['skipped'] } });
  const callbacks = {
    afterExecution: () => Check.executeOrThrow({}, { parent: null }),
    onSkipped: () => undefined,
    onGood: crashing(() => run),
  };
  const run = storedRun(workflow('Flow', { callbacks }).step(tracker().step('Charge')));
  expect((await run.finish()).status).toBe('skipped');
});

test('a repeat whose input is no longer valid is reported as not undone', async () => {
  captureErrors();
  const { log, step } = tracker();
  const input = z.object({}).refine(() => log.length === 0, 'is taken');
  const run = storedRun(
    workflow().step(
      step(
        'SignUp',
        crashing(() => run),
        { input },
      ),
    ),
  );
  for (const result of [await run.finish(), await run.attempt()]) {
    expect(result).toMatchObject({ source: 'input', rolledBack: false });
    expect(result.hookErrors[0].error.message).toBe(
      'SignUp may have begun before a crash, and cannot be undone without valid input.',
    );
  }
});

test('failures that a group held back come back as results of the chain', async () => {
  const steps = [task('A', (own) => own.fail()), task('B', (own) => own.fail())];
  const run = storedRun(
    workflow('Flow', { callbacks: { onFailed: crashing(() => run) } }).parallel(steps, { continueOnFailure: true }),
  );
  const { metadata, chain } = await run.finish();
  expect(metadata.failures.map((failure) => chain.results.indexOf(failure))).toEqual([1, 2]);
});
