/** Runs that are stored in format 2 must open, and go on, in every later release. */
import { readFileSync } from 'node:fs';
import { beforeEach, expect, test, vi } from 'vitest';
import { formatChain } from 'taskchart';
import { Catalogue } from '../../src/durable/catalogue.js';
import { readEnd } from '../../src/durable/stored/end.js';
import { progressOf, reportOf } from '../../src/durable/stored/progress.js';
import { readAnswer } from '../../src/durable/stored/start.js';
import { captureErrors } from '../support/helpers.js';
import { storedRun, summaryOf } from '../support/memory-engine.js';
import { FATES, formatTwo, lateInFormatTwo, playOut } from './fixtures/format-2.js';

const stored = JSON.parse(readFileSync('test/durable/fixtures/format-2.json', 'utf8'));
const textsOf = (records) => records.map((record) => JSON.stringify(record));
const open = ({ start, ends }, at = 0) => readEnd(JSON.stringify(ends.at(at)), start, new Catalogue([]));

beforeEach(() => void captureErrors());

test('a success opens whole', () => {
  const result = open(stored.approved);
  expect(formatChain(result)).toMatchInlineSnapshot(`
    "✓ Order
    ├─ ✓ Reserve
    ├─ ✓ Pay
    │  └─ ✓ Charge [1 retry]
    ├─ ✓ Poll
    ├─ ✓ Poll
    ├─ ✓ Ship
    ├─ ✗ Ship failed: lost [source: fail, failure: lost, undone]
    ├─ ✓ Ship
    ├─ ✓ Sleep
    ├─ ✓ Approval
    └─ ✓ Close"
  `);
  const made = { at: new Date(0), big: 1n, map: new Map([[1, new Set([NaN])]]), bytes: Buffer.from('a'), $: undefined };
  expect(result.context).toStrictEqual({
    ...{ cart: ['r1'], password: 'p', plan: 'pro', made, again: made, terms: 'Terms. '.repeat(300) },
    ...{ holds: ['b'], chargeId: 'c1', polls: 2, parcels: [{ parcel: 1 }, { parcel: 3 }], approved: true },
    lost: [
      { index: 1, item: 2, reason: 'lost', failure: { code: 'lost', data: { at: new Date(2) } }, errors: undefined },
    ],
  });
  expect(result.context.again).toBe(result.context.made);
});

test('a failure opens with what is outstanding, and without it once that was retried', () => {
  const [first, last] = [open(stored.outstanding), open(stored.outstanding, -1)];
  expect(formatChain(first)).toMatchInlineSnapshot(`
    "✗ Order failed: Refused [from Close, 2 steps outstanding]
    ├─ ✓ Reserve [undone]
    ├─ ✓ Pay [1 step outstanding]
    │  └─ ✓ Charge [1 retry, outstanding]
    │     └─ ! rollback threw: [Error] 503
    ├─ ✓ Poll [undone]
    ├─ ✓ Poll [undone]
    ├─ ✓ Ship [undone]
    ├─ ✗ Ship failed: lost [source: fail, failure: lost, undone]
    ├─ ✓ Ship [undone]
    ├─ ✓ Sleep
    ├─ ✓ Approval
    └─ ✗ Close failed: Refused [source: fail, failure: refused, 1 step outstanding]
       └─ ✗ Fee failed: No fee [source: fail, outstanding]
          └─ ! rollback threw: [Error] 503"
  `);
  expect(first.failure).toEqual({ code: 'refused', data: { by: 'boss' } });
  expect([first.rolledBack, last.rolledBack, last.outstanding]).toEqual([false, true, []]);
});

test('an unfinished run is read without its code, and its secrets are hidden', async () => {
  const { start, batches } = stored.cancelled;
  const untilCancel = textsOf(
    batches.slice(
      0,
      batches.findIndex(({ entries }) => entries[0]?.type === 'cancel'),
    ),
  );
  const { status, steps } = progressOf((await reportOf(start, untilCancel)).root);
  expect([status, steps.map((step) => `${step.name} ${step.status}`).join(', ')]).toMatchInlineSnapshot(`
    [
      "waiting",
      "Reserve success, Pay success, Poll success, Poll success, Ship success, Ship failed, Ship success, Sleep success, Approval waiting",
    ]
  `);
  const { root } = await reportOf(start, untilCancel);
  expect(root.input.password).toBe('[FILTERED]');
  expect(root.steps.at(-1).waiting).toEqual({ name: 'Approval', key: 'pro', until: expect.any(Number) });
});

test('what landed late, or outlasted its caller, is undone with what it gave', async () => {
  const { start, batches } = stored.late;
  expect(open(stored.late).outstanding.map(({ task }) => task.name)).toEqual(['Hold', 'Charge']);
  const bank = { log: [], isDown: false };
  const { Late, Inner } = lateInFormatTwo(bank, undefined);
  const run = storedRun(Late, {}, [Inner]);
  Object.assign(run.start, start);
  run.batches.push(...textsOf(batches));
  expect([(await run.retryRollback()).outstanding, bank.log]).toEqual([[], ['c1', 'h1']]);
});

test('an answer that no wait has taken yet is read', () => {
  expect(readAnswer('{"format":2,"answer":{"at":{"$":"date","v":5}}}')).toEqual({ at: new Date(5) });
});

test.each(Object.keys(FATES))('the %s run goes on from any of its batches, under the same ids', async (name) => {
  const { start, batches, moments, log } = stored[name];
  const ending = open(stored[name], -1);
  // A task that a function executes gets a new id when it is repeated.
  const stepIds = ({ chain }) => chain.results.flatMap(({ id, task }) => (task.name === 'Fee' ? [] : id));
  for (const [index, { now, logged, isDown }] of moments.entries()) {
    const travelTo = (time) => vi.spyOn(Date, 'now').mockReturnValue(time);
    travelTo(now);
    const bank = { log: [], isDown };
    const { Order, Fee } = formatTwo(bank);
    const run = storedRun(Order, {}, [Fee]);
    Object.assign(run.start, start);
    run.batches.push(...textsOf(batches.slice(0, index + 1)));
    const result = await playOut(run, bank, FATES[name], travelTo);
    expect(bank.log, `after batch ${index}`).toEqual(log.slice(logged));
    expect(summaryOf(result)).toEqual(summaryOf(ending));
    expect(stepIds(result)).toEqual(stepIds(ending));
  }
});
