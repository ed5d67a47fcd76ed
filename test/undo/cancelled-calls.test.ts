/** A result claims no undo while a task that cancelled work executed is still going. */
import { beforeEach, describe, expect, test, vi } from 'vitest';
import { retryRollback, timeout } from 'taskchart';
import { captureErrors, sleep, task, untilAborted, workflow } from '../support/helpers.js';
import { storedRun } from '../support/memory-engine.js';

beforeEach(() => void (captureErrors(), vi.useFakeTimers()));

const reportOf = ({ rolledBack, outstanding }) => [rolledBack, outstanding.map(({ task }) => task.name)];
const limited = (step) => workflow('Flow', { middleware: [timeout(100)] }).step(step);
const calling = (Inner, options) => task('Caller', () => Inner.execute(), options);

/** A charge that ignores its signal. */
function slowCharge(settings = {}, ms = 60_000) {
  const charges = new Set();
  const Charge = task('Charge', (run) => sleep(ms).then(() => (charges.add(run.id), { chargeId: run.id })), {
    returns: ['chargeId'],
    settings,
    rollback: (run) => void charges.delete(run.result.output.chargeId),
  });
  return { Charge, charges };
}

/** The result, and what it said at the moment that it was given. Every timer has then fired. */
async function finish(Flow) {
  const running = Flow.execute().then((result) => ({ result, atOnce: reportOf(result) }));
  await vi.runAllTimersAsync();
  return running;
}

describe.each([
  ['a step', (Charge) => limited(calling(Charge))],
  ['a task in a called workflow', (Charge) => limited(calling(workflow('Inner').step(calling(Charge))))],
  ['a step with a rollback', (Charge) => limited(calling(Charge, { rollback() {} }))],
  ['a step with a shorter grace', (Charge) => limited(calling(Charge, { settings: { abortGrace: 5 } }))],
  ['an attempt', (Charge) => workflow().step(calling(Charge, { middleware: [timeout(100, { per: 'attempt' })] }))],
  [
    'a callback',
    (Charge) => limited(task('Caller', undefined, { callbacks: { beforeExecution: () => Charge.execute() } })),
  ],
  [
    'work that gives up at once',
    (Charge) => limited(task('Caller', (run) => Promise.race([Charge.execute(), untilAborted(run)]))),
  ],
])('a slow charge that is executed by %s', (_, around) => {
  test('is outstanding from the moment that there is a result, until it is undone', async () => {
    const { Charge, charges } = slowCharge();
    const { result, atOnce } = await finish(around(Charge));
    expect(atOnce).toEqual([false, expect.arrayContaining([expect.stringMatching(/Caller|Charge/)])]);
    expect([result.rolledBack, reportOf(result)[1].at(-1), charges.size]).toEqual([false, 'Charge', 1]);
    expect([reportOf(await retryRollback(result)), charges.size]).toEqual([[true, []], 0]);
  });
});

test('a called workflow that is still undoing itself is outstanding until it is done', async () => {
  const Hold = task('Hold', undefined, { rollback: () => sleep(60_000) });
  const { result, atOnce } = await finish(limited(calling(workflow('Inner').step([Hold, task('Slow', untilAborted)]))));
  expect([atOnce, reportOf(result)]).toEqual([
    [false, ['Hold']],
    [true, []],
  ]);
});

test.each([
  ['has no rollback', () => task('Read', () => sleep(60_000))],
  ['ends within the grace', () => slowCharge({}, 500).Charge],
])('a call that %s is never outstanding', async (_, define) => {
  expect((await finish(limited(calling(define())))).atOnce).toEqual([true, []]);
});

test('retryRollback does not undo a caller that stands, though it is listed for its call', async () => {
  const { Charge, charges } = slowCharge({ abortGrace: 30_000, rollbackRetries: 1 });
  const rollback = vi.fn();
  const work = (run) => (run.attempt === 1 ? Promise.race([Charge.execute(), sleep(2000)]) : undefined);
  const Caller = task('Caller', work, {
    middleware: [timeout(100, { per: 'attempt' })],
    settings: { retries: 1 },
    rollback,
  });
  const running = Caller.execute();
  await vi.advanceTimersByTimeAsync(5000);
  expect(reportOf(await retryRollback(await running))).toEqual([false, ['Caller']]);
  await vi.runAllTimersAsync();
  expect([reportOf(await retryRollback(await running)), charges.size, rollback.mock.calls]).toEqual([
    [false, []],
    0,
    [],
  ]);
});

test('a durable run waits for the call, and lists it', async () => {
  vi.useRealTimers();
  const Charge = task('Charge', () => new Promise(() => undefined), { settings: { abortGrace: 50 }, rollback() {} });
  const Caller = calling(Charge, { middleware: [timeout(5)], settings: { abortGrace: 5 } });
  expect(reportOf(await storedRun(workflow().step(Caller), {}, [Charge]).finish())).toEqual([false, ['Charge']]);
});
