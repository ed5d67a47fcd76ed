import { expect, test, vi } from 'vitest';
import * as z from 'zod';
import { handlerFor, idempotent, jobFor, trackErrors } from '../../docs/recipes.md';
import { captureErrors, fails, task, throws } from '../support/helpers.js';

test('the HTTP handler answers with returns, problems, or nothing of an exception', async () => {
  const work = ({ input }) =>
    input.n === 0 ? throws(new Error('password=x'))() : { twice: input.n * 2, internal: true };
  const handle = handlerFor(task('Double', work, { input: z.object({ n: z.int() }), returns: ['twice'] }));
  const answer = async (body) => {
    const response = await handle(new Request('http://localhost/', { method: 'POST', body }));
    return [response.status, await response.json()];
  };
  expect(await answer('{"n":2}')).toEqual([200, { twice: 4 }]);
  expect(await answer('{}')).toEqual([422, { reason: 'Invalid', errors: { n: ['is required'] } }]);
  expect(await answer('{')).toMatchObject([422, { errors: { input: [expect.any(String)] } }]);
  expect(await answer('{"n":0}')).toEqual([500, { id: expect.any(String) }]);
});

test('the tracker hears of an undo that throws, and not of a failure', async () => {
  captureErrors();
  const [capture, error] = [vi.fn(), new Error('lost')];
  trackErrors(capture);
  const { chain } = await task('A', fails, { rollback: throws(error) }).execute();
  expect(capture.mock.calls).toEqual([[error, { task: 'A', chain: chain.id }]]);
});

test('an idempotent task runs once for a key, unless it failed', async () => {
  const owners = new Map();
  const claim = async (key, owner) => (owners.get(key) ?? owners.set(key, owner).get(key)) === owner;
  const work = vi.fn().mockImplementationOnce(fails);
  const Once = idempotent({ claim, release: async (key) => owners.delete(key) }).defineTask({ name: 'Once', work });
  const status = async () => (await Once.execute({ idempotencyKey: 'k' })).status;
  expect([await status(), await status(), await status()]).toEqual(['failed', 'success', 'skipped']);
});

test('a job is repeated after an exception or a shutdown, and not after a failure or a lost undo', async () => {
  captureErrors();
  const handle = (definition, signal = new AbortController().signal) =>
    jobFor(definition, signal)({ id: '1', data: {} });
  const down = throws(new Error('down'));
  await expect(handle(task('A', down))).rejects.toThrow('down');
  await expect(handle(task('A'), AbortSignal.abort())).rejects.toThrow('Cancelled');
  expect([await handle(task('A', fails)), await handle(task('A', down, { rollback: down }))]).toEqual([
    'failed',
    'failed',
  ]);
});
