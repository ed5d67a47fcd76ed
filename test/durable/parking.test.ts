import { expect, onTestFinished, test, vi } from 'vitest';
import * as z from 'zod';
import { AnswerError, defineWait, sleep, timeout } from 'taskchart';
import { Hold } from '../../src/durable/engine/worker/hold.js';
import { DAY, useDatabase } from '../support/durable.js';
import { fails, gate, sleep as pause, task, throws, tracker, workflow } from '../support/helpers.js';
import { until } from '../support/workers.js';

const db = useDatabase();

const approval = (options?) =>
  defineWait({ name: 'Approval', returns: z.object({ approved: z.boolean() }), ...options });
const parked = ({ id }) => until(() => db.isParked(id));

test('a long retry delay holds no slot and no stop(), and its deadline and count outlive the worker', async () => {
  const attempts = [];
  const Flaky = task('Flaky', (run) => (attempts.push([run.attempt, Date.now()]), throws(new Error('503'))()), {
    settings: { retries: 2, retryDelay: (attempt) => (attempt === 1 ? 5_000 : 3_600_000) },
  });
  const Other = task('Other');
  const runs = await db.connect();
  const first = await db.worker([Flaky, Other], { concurrency: 1 });
  const handle = await runs.start(Flaky, {});
  await (await runs.start(Other, {})).result();
  const [{ status, waiting }] = await runs.list({ waiting: true });
  await first.stop();

  await db.worker([Flaky, Other]);
  await until(() => attempts.length === 2);
  await parked(handle);
  expect([status, attempts.map(([attempt]) => attempt)]).toEqual(['running', [1, 2]]);
  expect(attempts[1][1]).toBeGreaterThanOrEqual(waiting[0].until.getTime());
  expect(waiting[0].until.getTime()).toBeGreaterThanOrEqual(attempts[0][1] + 5_000);
  await handle.cancel();
  expect([(await handle.result()).source, attempts.length]).toEqual(['cancelled', 2]);
});

test('a run waits on no worker, and an answer from another process wakes it', async () => {
  const { log, step } = tracker();
  const Approval = approval({ timeout: 40 * DAY, key: (run) => run.context.approver });
  const Flow = workflow().step([step('Ask'), Approval, step('Pay')]);
  const runs = await db.connect();
  const first = await db.worker([Flow], { concurrency: 1 });
  const handles = await Promise.all(['a', 'b', 'c'].map((id) => runs.start(Flow, { approver: 'ada' }, { id })));
  await Promise.all(handles.map(parked));
  await first.stop();

  const [info] = await runs.list({ waiting: true, status: 'running' });
  expect(info.waiting).toEqual([{ name: 'Approval', key: 'ada', until: expect.any(Date) }]);
  expect((info.waiting[0].until - info.createdAt) / DAY).toBeCloseTo(40);
  expect(await handles[0].progress()).toEqual({
    ...{ name: 'Flow', status: 'waiting', attempt: 1 },
    steps: [
      { name: 'Ask', status: 'success', attempt: 1, steps: [] },
      { name: 'Approval', status: 'waiting', attempt: 1, steps: [] },
    ],
  });

  const answer = (value, id?) => runs.get('a').answer(Approval, value, { key: 'ada', id });
  await expect(answer({ approved: 'yes' })).rejects.toThrow(AnswerError);
  const clicks = await Promise.all([1, 2, 3].map(() => answer({ approved: true }, 'click')));
  expect(clicks.sort()).toEqual(['accepted', 'duplicate', 'duplicate']);
  await db.worker([Flow]);
  expect((await handles[0].result()).context.approved).toBe(true);
  expect([await answer({ approved: false }), await answer({ approved: true }, 'click')]).toEqual(['late', 'duplicate']);
  expect(log).toEqual(['Ask', 'Ask', 'Ask', 'Pay']);
  expect(await runs.list({ waiting: false })).toMatchObject([{ id: 'a', waiting: [] }]);
  await expect(runs.get('none').answer(Approval, { approved: true }, { key: 'ada' })).rejects.toThrow(
    'There is no run',
  );
});

test('answers that come early are kept, and each feeds one round of a loop', async () => {
  const Bid = defineWait({ name: 'Bid', returns: z.object({ bid: z.number() }) });
  const seen = [];
  const Note = task('Note', (run) => void seen.push(run.context.bid));
  const Flow = workflow().repeat([Bid, Note], { until: (run) => run.context.bid === 4, max: 9 });
  const handle = await (await db.connect()).start(Flow, {});
  for (const bid of [1, 2]) expect(await handle.answer(Bid, { bid })).toBe('accepted');
  await db.worker([Flow]);
  await parked(handle);
  expect(seen).toEqual([1, 2]);
  for (const bid of [3, 4]) await handle.answer(Bid, { bid });
  expect([(await handle.result()).status, seen]).toEqual(['success', [1, 2, 3, 4]]);
});

test('waits side by side get their own answers, while a sibling still works and after it', async () => {
  const { open, opened } = gate();
  const Approval = approval({ key: (run) => run.context.who });
  const Flow = workflow().parallel([
    workflow('All').each(() => [{ who: 'ada' }, { who: 'bob' }], Approval, {
      input: (_run, item) => item,
      into: 'votes',
      concurrency: 2,
    }),
    task('Busy', () => opened),
  ]);
  const runs = await db.connect();
  await db.worker([Flow]);
  const handle = await runs.start(Flow, {});
  const keys = async () => String((await runs.list())[0].waiting.map(({ key }) => key));
  await until(async () => (await keys()) === 'ada,bob');
  await handle.answer(Approval, { approved: false }, { key: 'bob' });
  await until(async () => (await keys()) === 'ada');
  open();
  await parked(handle);
  await handle.answer(Approval, { approved: true }, { key: 'ada' });
  expect((await handle.result()).context.votes).toEqual([{ approved: true }, { approved: false }]);
});

test.each([
  ['plain', {}],
  ['encrypted', { encryptionKeys: [Buffer.alloc(32, 7)] }],
])('among many waits, an answer costs a transaction for its own wait alone: %s', async (_kind, options) => {
  const claim = vi.spyOn(Hold.prototype, 'claim');
  onTestFinished(() => claim.mockRestore());
  const voters = Array.from({ length: 12 }, (_, index) => `voter-${index}`);
  const Approval = approval({ key: (run) => run.context.who });
  const Flow = workflow().each(() => voters, Approval, {
    input: (_run, who) => ({ who }),
    into: 'votes',
    concurrency: voters.length,
  });
  const worker = await db.worker([Flow], options);
  const handle = await worker.start(Flow, {});
  for (const [index, key] of voters.entries()) {
    await until(async () => (await worker.list())[0].waiting.length === voters.length - index);
    await parked(handle);
    await handle.answer(Approval, { approved: index % 2 === 0 }, { key });
  }
  expect((await handle.result()).context.votes).toEqual(voters.map((_, index) => ({ approved: index % 2 === 0 })));
  // Each wait claims as it begins, and again for its answer.
  expect(claim.mock.calls.map(([{ key }]) => key)).toEqual([...voters, ...voters]);
});

test('what an answer was told holds, though no worker is alive at the deadline', async () => {
  const Approval = approval({ timeout: 5_000 });
  const runs = await db.connect();
  const worker = await db.worker([Approval]);
  const [prompt, tardy] = [await runs.start(Approval, {}), await runs.start(Approval, {})];
  await parked(prompt);
  await parked(tardy);
  await worker.stop();
  expect(await prompt.answer(Approval, { approved: true })).toBe('accepted');
  await pause((await runs.list())[0].waiting[0].until - Date.now() + 50);
  expect(await tardy.answer(Approval, { approved: true })).toBe('late');
  await db.worker([Approval]);
  expect([(await prompt.result()).status, (await tardy.result()).source]).toEqual(['success', 'timeout']);
});

test('an answer and a timeout never both win, and an answer at the moment of parking is not missed', async () => {
  const [Approval, Endless] = [approval({ timeout: (run) => run.context.deadline }), approval({ name: 'Endless' })];
  const worker = await db.worker([Approval, Endless]);
  const deadline = new Date(Date.now() + 4_000);
  const race = async (index) => {
    const handle = await worker.start(Approval, { deadline });
    await pause(deadline - Date.now() + (index - 15) * 20);
    const receipt = await handle.answer(Approval, { approved: true });
    expect((await handle.result()).status).toBe(receipt === 'accepted' ? 'success' : 'failed');
  };
  await Promise.all(Array.from({ length: 30 }, (_, index) => race(index)));
  const runs = await db.connect();
  for (let index = 0; index < 30; index++) {
    const handle = await runs.start(Endless, {});
    await pause(index * 4);
    await handle.answer(Endless, { approved: true });
    expect((await handle.result()).status).toBe('success');
  }
});

test('a sleep ends at its time, and a cancel ends one at once and undoes the run', async () => {
  const { log, step } = tracker();
  const Flow = workflow().step([step('A'), sleep((run) => run.context.until), step('B', () => ({ at: Date.now() }))]);
  const worker = await db.worker([Flow]);
  const soon = new Date(Date.now() + 4_000);
  const [short, long] = [await worker.start(Flow, { until: soon }), await worker.start(Flow, { until: 400 * DAY })];
  await parked(long);
  await long.cancel();
  expect(await long.result()).toMatchObject({ source: 'cancelled', rolledBack: true });
  expect((await short.result()).context.at).toBeGreaterThanOrEqual(soon.getTime());
  expect(log.sort()).toEqual(['A', 'A', 'B', 'undo A']);
  expect(await db.rows("SELECT FROM dbos.workflow_status WHERE status = 'DELAYED'")).toEqual([]);
});

test("a workflow's timeout keeps its first deadline through every wake", async () => {
  const Approval = approval();
  const Flow = workflow('Flow', { middleware: [timeout(3_000)] }).repeat(Approval, { until: () => false, max: 1_000 });
  const handle = await (await db.worker([Flow])).start(Flow, {});
  let answers = 0;
  while ((await handle.answer(Approval, { approved: true })) === 'accepted' && ++answers < 30) await pause(500);
  expect(answers).toBeLessThan(30);
  expect((await handle.result()).source).toBe('timeout');
});

test('retryRollback() from another process repeats the outstanding undos once, on a later worker', async () => {
  let isDown = true;
  const { log, step } = tracker();
  const Charge = step('Charge', (run) => void (run.locals.id = 'ch_1'), {
    rollback: (run) => void (isDown ? throws(new Error('503'))() : log.push(`refunded ${run.locals.id}`)),
  });
  const Flow = workflow().step([step('Reserve'), Charge, task('Ship', fails)]);
  const runs = await db.connect();
  const handle = await runs.start(Flow, {}, { id: 'x' });
  await expect(handle.retryRollback()).rejects.toThrow('The run x has not ended');
  const first = await db.worker([Flow]);
  expect((await handle.result()).outstanding.map(({ task }) => task.name)).toEqual(['Charge']);
  expect((await handle.retryRollback()).outstanding).toHaveLength(1);
  await first.stop();
  expect(await runs.list({ outstanding: true })).toMatchObject([{ id: 'x', status: 'failed', outstanding: 1 }]);

  [isDown, log.length] = [false, 0];
  const retries = Promise.all([1, 2, 3].map(() => runs.get('x').retryRollback()));
  await db.worker([Flow]);
  expect((await retries).map(({ rolledBack }) => rolledBack)).toEqual([true, true, true]);
  expect(await handle.retryRollback()).toMatchObject({ status: 'failed', rolledBack: true, outstanding: [] });
  expect(log).toEqual(['undo Charge', 'refunded ch_1']);
  expect([(await handle.result()).rolledBack, await runs.list({ outstanding: true })]).toEqual([true, []]);
});

test("an undo's long retry delay is waited for on no worker", async () => {
  const { log, step } = tracker();
  const Charge = step('Charge', fails, {
    rollback: () => void (log.length === 2 && throws(new Error('503'))()),
    settings: { rollbackRetries: 1, rollbackRetryDelay: 5_000 },
  });
  const handle = await (await db.connect()).start(Charge, {});
  const first = await db.worker([Charge]);
  await parked(handle);
  await first.stop();
  await db.worker([Charge]);
  expect([(await handle.result()).rolledBack, log]).toEqual([true, ['Charge', 'undo Charge', 'undo Charge']]);
});
