import { expect, test, vi } from 'vitest';
import { captureErrors, fails, task, throws, tracker, workflow } from '../support/helpers.js';

const down = throws(new Error('Down'));

test('aroundAttempt surrounds each attempt, inside aroundExecution, and is told how it ended', async () => {
  const { log, step, note } = tracker();
  const around = (name) => async (run, next) => {
    log.push(`${name} ${run.attempt}`);
    log.push(`${name} ${(await next()).status}`);
  };
  const callbacks = { aroundExecution: around('all'), aroundAttempt: around('one'), afterExecution: note('after') };
  await step('A', (run) => run.attempt === 1 && down(), { callbacks, settings: { retries: 1 } }).execute();
  expect(log).toEqual(['all 1', 'one 1', 'A', 'one failed', 'one 2', 'A', 'one success', 'all success', 'after']);
});

test.each([
  ['before', (run, next) => (run.attempt === 1 ? down() : next()), 1],
  ['after', (run, next) => next().then(() => run.attempt === 1 && down()), 2],
])("what it throws %s next() is the attempt's exception", async (_, aroundAttempt, works) => {
  const work = vi.fn();
  const A = task('A', work, { callbacks: { aroundAttempt } });
  expect(await A.execute({}, { settings: { retries: 1 } })).toMatchObject({
    success: true,
    retries: 1,
    hookErrors: [],
  });
  expect(work).toHaveBeenCalledTimes(works);
  expect(await A.execute()).toMatchObject({ source: 'exception', reason: '[Error] Down' });
});

test('work that it fails afterwards is undone with what it gave', async () => {
  const seen = [];
  const callbacks = { aroundAttempt: (_run, next) => next().then(down) };
  await task('A', () => ({ id: 1 }), {
    returns: ['id'],
    callbacks,
    rollback: (run) => seen.push(run.result.output),
  }).execute();
  expect(seen).toEqual([{ id: 1 }]);
});

test('it can turn an exception into a failure, which is not retried', async () => {
  const aroundAttempt = async (run, next) => run.fail((await next()).cause.message);
  const result = await task('A', down, { callbacks: { aroundAttempt }, settings: { retries: 3 } }).execute();
  expect(result).toMatchObject({ source: 'fail', reason: 'Down', retries: 0 });
});

test.each([
  [fails, 'fail'],
  [() => undefined, 'middleware'],
])('work that it keeps out is not undone', async (aroundAttempt, source) => {
  captureErrors();
  const { log, step } = tracker();
  expect([(await step('A', undefined, { callbacks: { aroundAttempt } }).execute()).source, log]).toEqual([source, []]);
});

test("it surrounds a workflow's steps once", async () => {
  const { log, step, note } = tracker();
  const aroundAttempt = (_run, next) => (note('in')(), next().then(note('out')));
  await workflow('Flow', { callbacks: { aroundAttempt }, settings: { retries: 2 } })
    .step([step('A'), task('B', down)])
    .execute();
  expect(log).toEqual(['in', 'A', 'out', 'undo A']);
});
