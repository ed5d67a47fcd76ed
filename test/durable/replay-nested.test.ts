/** Tasks that a function has executed can outlast it. A stored run still answers for what they leave. */
import { beforeEach, expect, test } from 'vitest';
import { configure, sleep, timeout } from 'taskchart';
import { captureErrors, eventually, fails, gate, task, throws, tick, tracker, workflow } from '../support/helpers.js';
import { storedRun, travel } from '../support/memory-engine.js';

const HOUR = 3_600_000;
const Fail = task('Fail', fails);
const namesOf = ({ outstanding }) => outstanding.map((each) => each.task.name);

beforeEach(() => {
  captureErrors();
  configure({ settings: { abortGrace: 1 } });
});

const callerOf = (Inner, options) => task('Caller', () => Inner.executeOrThrow(), options);

test.each([
  ['ends', []],
  ['is parked', [sleep(HOUR)]],
])('what abandoned work has executed is undone or listed before the run %s', async (_name, later) => {
  const [refunded, { open, opened }] = [[], gate()];
  let rollback = throws(new Error('503'));
  const Charge = task('Charge', () => ({ id: 'c1' }), { returns: ['id'], rollback: (own) => rollback(own) });
  const Inner = workflow('Inner').step([Charge, task('Hold', undefined, { rollback: () => opened }), Fail]);
  const Flow = workflow().step([callerOf(Inner, { middleware: timeout(1) }), ...later], { breakpoints: [] });
  const run = storedRun(Flow, {}, [Charge]);
  const first = run.attempt();
  await eventually(() => expect(run.batches.join()).toContain('"outcome"'));
  open();
  await first;
  travel(HOUR + 1);
  expect(namesOf(await run.finish())).toEqual(['Charge']);
  rollback = ({ result }) => void refunded.push(result.output.id);
  expect([namesOf(await run.retryRollback()), refunded]).toEqual([[], ['c1']]);
});

test('an undo that had timed out, and succeeds after the run has ended, is not repeated', async () => {
  const [{ log, step }, { open, opened }] = [tracker(), gate()];
  const Charge = step('Charge', fails, { rollback: () => opened, settings: { rollbackTimeout: 1 } });
  const run = storedRun(callerOf(Charge), {}, [Charge]);
  expect(namesOf(await run.finish())).toEqual(['Charge']);
  open();
  await tick();
  expect([namesOf(await run.retryRollback()), log]).toEqual([[], ['Charge', 'undo Charge']]);
});

test('work that lands after the run has ended is undone with what it gave', async () => {
  const [refunded, { open, opened }] = [[], gate()];
  const Charge = task('Charge', () => opened.then(() => ({ id: 'c1' })), {
    ...{ returns: ['id'], middleware: timeout(1), settings: { rollbackRetries: 1 } },
    rollback: ({ result }) => void refunded.push(result.output.id),
  });
  const run = storedRun(callerOf(Charge), {}, [Charge]);
  expect(namesOf(await run.finish())).toEqual(['Charge']);
  open();
  await tick();
  expect([namesOf(await run.finish()), refunded]).toEqual([[], [undefined, 'c1']]);
});
