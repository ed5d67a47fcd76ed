import { randomBytes } from 'node:crypto';
import { expect, test } from 'vitest';
import * as z from 'zod';
import { defineWait } from 'taskchart';
import { useDatabase } from '../support/durable.js';
import { captureErrors, task, throws, tracker, workflow } from '../support/helpers.js';
import { until } from '../support/workers.js';

const db = useDatabase();

const [old, fresh, wrong] = [randomBytes(32), randomBytes(32), randomBytes(32)];
const keys = (...encryptionKeys) => ({ encryptionKeys });

const Approval = defineWait({ name: 'Approval', returns: z.object({ note: z.string() }) });

function refund() {
  const { log, step } = tracker();
  return { log, Flow: workflow().step([step('Ask'), Approval, step('Pay')]) };
}

test("with keys, no table holds any of users' data in plain text", async () => {
  const Keyed = Approval.extend({ key: () => 'PRIVATE key' });
  const Charge = task('Charge', (run) => ((run.locals.card = 'PRIVATE local'), { id: 'PRIVATE output' }), {
    rollback: throws(new Error('PRIVATE error')),
  });
  const Flow = workflow().step([
    Charge,
    Keyed,
    task('Ship', (run) => run.fail('PRIVATE reason', { why: 'PRIVATE metadata' })),
  ]);
  const schedules = [{ name: 'tick', cron: '* * * * * *', task: Charge, input: { to: 'PRIVATE schedule' } }];
  await db.worker([Flow, Charge], { ...keys(old), schedules });
  const runs = await db.connect(keys(old));
  const handle = await runs.start(Flow, { name: 'PRIVATE input' }, { id: 'x', correlationId: 'PRIVATE correlation' });
  await until(() => db.isParked('x'));
  expect((await runs.list({ task: 'Flow' }))[0].waiting[0].key).toBe('PRIVATE key');
  const whileWaiting = await db.dump();
  await handle.answer(Keyed, { note: 'PRIVATE answer' }, { key: 'PRIVATE key', id: 'PRIVATE id' });
  await handle.result();
  const result = await handle.retryRollback();
  await until(async () => (await runs.list({ task: 'Charge', status: 'success' })).length > 0);

  expect(result).toMatchObject({
    reason: 'PRIVATE reason',
    context: { name: 'PRIVATE input', note: 'PRIVATE answer' },
  });
  const stored = JSON.stringify([whileWaiting, await db.dump()]);
  expect(stored).toMatch('Flow');
  expect(stored).not.toMatch(/PRIVATE|UFJJVkFURS|BSSVZBVEUg|QUklWQVRFI/);
});

test('a wrong key gets a clear error, and harms no run', async () => {
  const { log, Flow } = refund();
  const first = await db.worker([Flow], keys(old));
  await first.start(Flow, {}, { id: 'x' });
  await until(() => db.isParked('x'));
  await first.stop();
  const before = (await db.dump())['dbos.taskchart_runs'];

  for (const [options, message] of [
    [keys(wrong), 'with a key that is not among the encryptionKeys'],
    [{}, 'no encryptionKeys were given'],
  ]) {
    await expect(db.worker([Flow], options)).rejects.toThrow(message);
    const runs = await db.connect(options);
    await expect(runs.get('x').answer(Approval, { note: 'no' })).rejects.toThrow(message);
    await expect(runs.get('x').progress()).rejects.toThrow(message);
    await expect(runs.start(Flow, {}, { id: 'x' })).rejects.toThrow(message);
    expect(await runs.list()).toMatchObject([{ id: 'x', status: 'running' }]);
  }
  expect((await db.dump())['dbos.taskchart_runs']).toEqual(before);

  const handle = (await db.worker([Flow], keys(old))).get('x');
  await handle.answer(Approval, { note: 'yes' });
  expect([(await handle.result()).context.note, log]).toEqual(['yes', ['Ask', 'Pay']]);
  await expect((await db.connect(keys(wrong))).get('x').result()).rejects.toThrow(
    'The run x is encrypted with a key that is not among the encryptionKeys.',
  );
});

test('a run whose key the workers lack is set aside untouched, and goes on by itself once one has it', async () => {
  captureErrors();
  const { log, step } = tracker();
  const A = step('A');
  const first = await db.worker([A], keys(old));
  const handle = await (await db.connect(keys(fresh))).start(A, {});
  await expect(handle.result()).rejects.toThrow('its worker lacks the key');
  await first.stop();
  expect(log).toEqual([]);
  await db.worker([A], keys(fresh, old));
  expect([(await handle.result()).status, log]).toEqual(['success', ['A']]);
});

test('keys can be switched on and rotated under runs that have not ended', async () => {
  const { log, Flow } = refund();
  const start = async (id, options) => {
    const worker = await db.worker([Flow], options);
    await worker.start(Flow, { id }, { id });
    await until(() => db.isParked(id));
    await worker.stop();
  };
  await start('plain', {});
  await start('old', keys(old));
  await start('fresh', keys(fresh, old));
  const worker = await db.worker([Flow], keys(fresh, old));
  const runs = await db.connect(keys(fresh));
  for (const id of ['plain', 'old', 'fresh']) {
    await worker.get(id).answer(Approval, { note: 'PRIVATE' });
    expect((await runs.get(id).result()).context).toEqual({ id, note: 'PRIVATE' });
  }
  expect(log.join()).toBe('Ask,Ask,Ask,Pay,Pay,Pay');
  expect(JSON.stringify(await db.dump())).not.toMatch('PRIVATE');
});

test("a record that was altered, or is another run's, is refused", async () => {
  const A = task('A');
  const worker = await db.worker([A], keys(old));
  for (const id of ['x', 'y']) await (await worker.start(A, { id }, { id })).result();
  await db.rows(`UPDATE dbos.taskchart_runs SET (data_key, start_record, end_record) =
    (SELECT data_key, start_record, end_record FROM dbos.taskchart_runs WHERE id = 'x') WHERE id = 'y'`);
  await db.rows(
    "UPDATE dbos.taskchart_runs SET end_record = overlay(end_record PLACING 'AAAAAAAA' FROM 40) WHERE id = 'x'",
  );
  for (const id of ['x', 'y']) await expect(worker.get(id).result()).rejects.toThrow('it has been damaged or altered');
});

test('a key of the wrong kind is named, and never shown', async () => {
  await expect(db.connect(keys(old, 'hunter2'))).rejects.toThrow(
    "connect: encryptionKeys[1] must be a Buffer or a Uint8Array of 32 bytes. For a key in base64, write Buffer.from(key, 'base64').",
  );
  await expect(db.worker([task('A')], keys(randomBytes(16)))).rejects.toThrow('of 32 bytes. It has 16.');
});
