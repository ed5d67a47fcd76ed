import { expect, test, vi } from 'vitest';
import * as z from 'zod';
import { Invite, reportingTo, Subscribe } from '../../docs/migrating.md';
import { captureErrors, fails, task, throws, tracker, workflow } from '../support/helpers.js';

const error = new RangeError('down');

test('the middleware hears of an exception, which still fails the task, undoes it and reaches the caller', async () => {
  const [capture, { log, step }] = [vi.fn(), tracker()];
  const middleware = [reportingTo(capture)];
  await expect(step('Charge', throws(error), { middleware }).executeOrThrow()).rejects.toBe(error);
  await task('Decline', fails, { middleware }).execute();
  expect([capture.mock.calls, log]).toEqual([[[error, 'Charge']], ['Charge', 'undo Charge']]);
});

test.each([
  ['throws the cause again', (_run, { cause }) => Promise.reject(cause), []],
  ['skips', (run) => run.skip('Later'), []],
  ['throws another error', () => Promise.reject(new Error('other')), ['middleware']],
])('a middleware that %s after a failure does not change it', async (_, react, hooks) => {
  captureErrors();
  const middleware = [async (run, next) => react(run, await next())];
  const { status, cause, hookErrors } = await task('T', throws(error), { middleware }).execute();
  expect([status, cause, hookErrors.map(({ hook }) => hook)]).toEqual(['failed', error, hooks]);
});

test('an email is tidied by the schema, or before validation', async () => {
  for (const Task of [Invite, Subscribe]) {
    expect((await Task.execute({ email: ' Ada@Example.com' })).output).toEqual({ sentTo: 'ada@example.com' });
    expect((await Task.execute({})).metadata.errors.fullMessage).toBe('email is required');
  }
});

test("a change after validation misses run.input, and a workflow's schema reaches every step", async () => {
  const input = z.object({ email: z.string() });
  const Read = task('Read', (run) => ({ seen: run.input.email }), { input });
  const callbacks = { afterValidation: (run) => void (run.context.email = 'ada') };
  expect((await Read.extend({ callbacks }).execute({ email: 'ADA' })).context.seen).toBe('ADA');
  const Flow = workflow('Flow', { input: z.object({ email: z.string().toLowerCase() }) }).step(Read);
  expect((await Flow.execute({ email: 'ADA' })).context.seen).toBe('ada');
});
