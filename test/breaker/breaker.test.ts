import { afterEach, expect, test, vi } from 'vitest';
import * as z from 'zod';
import { timeout } from 'taskchart';
import { circuitBreaker, circuitState, resetCircuits } from 'taskchart/breaker';
import { fails, gate, task, throws, untilAborted, workflow } from '../support/helpers.js';

afterEach(resetCircuits);

const breaker = circuitBreaker('gateway', { threshold: 2, halfOpenAfter: 1000 });
const guarded = (work, options) => task('Call', work, { middleware: breaker, ...options });
const Down = guarded(throws(new Error('down')));
const Up = guarded();

async function open() {
  vi.useFakeTimers({ toFake: ['Date'] });
  await Down.execute();
  await Down.execute();
}

test('failures in a row open the circuit for every task that names it', async () => {
  for (const each of [Down, Up, Down]) await each.execute();
  expect(circuitState('gateway')).toBe('closed');
  await Down.execute();
  const work = vi.fn();
  const refused = await task('Other', work, { middleware: circuitBreaker('gateway') }).execute();
  expect(refused).toMatchObject({
    source: 'middleware',
    reason: 'The circuit gateway is open',
    metadata: { circuit: 'gateway' },
  });
  expect(work).not.toHaveBeenCalled();
  expect((await task('Mail', work, { middleware: circuitBreaker('mail') }).execute()).status).toBe('success');
});

const neutral = {
  'a skip': () => guarded((run) => run.skip()).execute(),
  'bad input': () => guarded(undefined, { input: z.object({ n: z.int() }) }).execute(),
  'run.errors': () => guarded((run) => run.errors.add('n', 'is odd')).execute(),
  'a cancel': () => {
    const controller = new AbortController();
    return guarded(() => controller.abort()).execute({}, { signal: controller.signal });
  },
};

test.each(Object.keys(neutral))('%s neither trips the circuit nor closes it', async (kind) => {
  await Down.execute();
  await neutral[kind]();
  expect(circuitState('gateway')).toBe('closed');
  vi.useFakeTimers({ toFake: ['Date'] });
  await Down.execute();
  vi.advanceTimersByTime(1000);
  await neutral[kind]();
  expect(circuitState('gateway')).toBe('halfOpen');
  expect((await Up.execute()).status).toBe('success');
  expect(circuitState('gateway')).toBe('closed');
});

test('one trial goes through after the wait, and a failed one starts the wait again', async () => {
  await open();
  expect(circuitState('gateway')).toBe('open');
  vi.advanceTimersByTime(1000);
  const { open: answer, opened } = gate();
  const trial = guarded((run) => opened.then(() => run.fail())).execute();
  expect(circuitState('gateway')).toBe('halfOpen');
  expect((await Up.execute()).source).toBe('middleware');
  answer();
  await trial;
  vi.advanceTimersByTime(999);
  expect((await Up.execute()).source).toBe('middleware');
});

test('a timeout trips it, and tripsOn narrows what does', async () => {
  const tripsOn = ({ source }) => source !== 'fail';
  const middleware = [timeout(1), circuitBreaker('gateway', { tripsOn })];
  for (let count = 0; count < 2; count++) await guarded(fails, { middleware }).execute();
  expect(circuitState('gateway')).toBe('closed');
  for (let count = 0; count < 2; count++) await guarded(untilAborted, { middleware }).execute();
  expect(circuitState('gateway')).toBe('open');
});

test('an open circuit never refuses a call that a rollback makes', async () => {
  await open();
  const refund = vi.fn();
  const result = await task('Charge', fails, { rollback: () => guarded(refund).executeOrThrow() }).execute();
  expect(result.rolledBack).toBe(true);
  expect(refund).toHaveBeenCalledOnce();
});

test("a workflow and its step count one failure once, and share the circuit's trial", async () => {
  const flowOf = (step) => workflow('Flow', { middleware: breaker }).step(step);
  await flowOf(Down).execute();
  expect(circuitState('gateway')).toBe('closed');
  await open();
  vi.advanceTimersByTime(1000);
  expect((await flowOf(Up).execute()).status).toBe('success');
  expect(circuitState('gateway')).toBe('closed');
});

test('one name cannot have two sets of limits', () => {
  expect(() => circuitBreaker('gateway', { threshold: 3 })).toThrow('it already has the limits {"threshold":2,');
  expect(() => circuitBreaker('x', { threshold: 0 })).toThrow('threshold must be a whole number of 1 or more, not 0.');
});
