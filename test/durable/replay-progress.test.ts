/** What a reader without the definitions can tell of a stored run. */
import { expect, test } from 'vitest';
import * as z from 'zod';
import { defineWait } from 'taskchart';
import { captureErrors, eventually, fails, gate, task, throws, workflow } from '../support/helpers.js';
import { crashing, storedRun } from '../support/memory-engine.js';

const linesOf = ({ name, status, attempt, steps }, indent = '') => [
  `${indent}${name} ${status} ${attempt}`,
  ...steps.flatMap((step) => linesOf(step, `${indent}  `)),
];

const Approval = defineWait({ name: 'Approval', returns: z.object({ approved: z.boolean() }) });

test('progress shows the step in flight with its attempt, then the wait, then the end', async () => {
  const { open, opened } = gate();
  const First = task('First', () => task('Inner').execute());
  const Slow = task('Slow', (own) => (own.attempt === 1 ? Promise.reject(new Error('503')) : opened), {
    settings: { retries: 1 },
  });
  const run = storedRun(workflow().step([First, workflow('Nested').step([Slow, Approval])]));
  expect(await run.progress()).toEqual({ name: 'Flow', status: 'running', attempt: 1, steps: [] });

  const parked = run.attempt();
  const done = ['  First success 1', '    Inner success 1'];
  const working = ['Flow running 1', ...done, '  Nested running 1', '    Slow running 2'];
  await eventually(async () => expect(linesOf(await run.progress())).toEqual(working));

  open();
  await parked;
  const waiting = ['Flow waiting 1', ...done, '  Nested waiting 1', '    Slow success 2', '    Approval waiting 1'];
  expect(linesOf(await run.progress())).toEqual(waiting);

  await run.answer(Approval, { approved: true });
  await run.finish();
  expect(linesOf(await run.progress())).toEqual(waiting.map((line) => line.replace('waiting', 'success')));
});

test('a report has the path taken, and what is waited for', async () => {
  const flow = workflow()
    .step(task('Never'), { if: () => false })
    .branch('plan', { trial: task('Trial'), pro: [task('Charge'), task('Invoice')] })
    .repeat(task('Check'), { until: ({ chain }) => chain.size > 4, max: 3 })
    .each(() => ['a'], Approval);
  const run = storedRun(flow, { plan: 'pro' });
  await run.attempt();
  const { root, outline } = await run.report();
  expect(outline.groups.map(({ kind }) => kind)).toEqual(['step', 'branch', 'repeat', 'each']);
  expect(root.choices).toEqual({ 0: 'passedOver', 1: 1 });
  expect(root.steps.map(({ name, place, waiting }) => ({ name, ...place, waiting }))).toEqual([
    { name: 'Charge', group: 1, task: 1 },
    { name: 'Invoice', group: 1, task: 2 },
    { name: 'Check', group: 2, task: 0, round: 1 },
    { name: 'Check', group: 2, task: 0, round: 2 },
    { name: 'Approval', group: 3, task: 0, item: 0, waiting: { name: 'Approval' } },
  ]);
});

test('a report tells how each undo went, before and after the end, and after a retry', async () => {
  captureErrors();
  let isDown = true;
  const steps = [
    task('Reserve', undefined, { rollback: () => undefined }),
    task('Charge', undefined, { rollback: () => isDown && throws(new Error('503'))() }),
    task('Ship', fails),
  ];
  const run = storedRun(workflow('Flow', { callbacks: { onFailed: crashing(() => run) } }).step(steps));
  const undos = async () => {
    const { root } = await run.report();
    return [root, ...root.steps].map(({ status, source, undo, outstanding, undoError }) =>
      [status, source, undo, outstanding, undoError].filter(Boolean).join(' '),
    );
  };
  await run.attempt();
  expect((await undos()).slice(2)).toEqual(['success failed true [Error] 503', 'failed fail']);
  await run.finish();
  expect(await undos()).toEqual(['failed failed', 'success done', 'success failed true [Error] 503', 'failed fail']);
  isDown = false;
  await run.retryRollback();
  expect(await undos()).toEqual(['failed done', 'success done', 'success done', 'failed fail']);
});

test("an unfinished run's report hides what any of its tasks filters, on whichever worker that task ran", async () => {
  const Open = task('Open', () => ({ accounts: new Map([['iban', 'DE2']]), pin: '1234' }), {
    input: z.object({ bank: z.any(), password: z.string() }),
    returns: ['accounts', 'pin'],
    settings: { filter: ['iban'] },
  });
  const Later = task(
    'Later',
    crashing(
      () => run,
      () => task('Inner', undefined, { settings: { filter: ['pin'] } }).execute(),
    ),
  );
  const run = storedRun(workflow().step([Open, Later, Approval]), {
    bank: { iban: 'DE1', city: 'Bonn' },
    password: 'hunter2',
  });
  await run.attempt();
  await run.attempt();
  const text = JSON.stringify((await run.report()).root.steps.map(({ input, output }) => [input, output]));
  expect(text).toContain('Bonn');
  expect(text).not.toMatch(/DE1|DE2|1234|hunter2/);
  expect((await run.report()).root.input).toEqual({
    bank: { iban: '[FILTERED]', city: 'Bonn' },
    password: '[FILTERED]',
  });
});
