import { afterEach, beforeEach, describe, expect, test, vi } from 'vitest';
import * as z from 'zod';
import { answer, configure, defineWait, interpret, retryRollback, sleep, timeout } from 'taskchart';
import { startInspector } from 'taskchart/inspect';
import { hasBrowser } from '../support/browser.js';
import { captureErrors, fails, gate, task, throws, tracker, workflow } from '../support/helpers.js';
import { storedRun, travel } from '../support/memory-engine.js';
import { pages } from './pages.js';

describe.skipIf(!hasBrowser)('the page over live business processes', () => {
  const view = pages();
  const { textsOf, press, row } = view;
  const rows = () => textsOf('[role=treeitem]');
  const taken = () => textsOf('.step.taken > span:not(.mark, .badge)');
  let inspector;
  beforeEach(async () => {
    captureErrors();
    inspector = await startInspector();
    configure({ settings: { inspect: inspector.inspect } });
    await view.page.goto(inspector.url);
  });
  afterEach(() => inspector.close());

  test('an undo that fails is outstanding, with its error, until retryRollback settles it', async () => {
    let isDown = true;
    const rollback = () => {
      if (isDown) throw new Error('503', { cause: new RangeError('reset') });
    };
    const Charge = task('Charge', undefined, { rollback, settings: { rollbackRetries: 2 } });
    const result = await workflow('Order')
      .step([tracker().step('Reserve'), Charge, task('Ship', fails)])
      .execute();
    await task('Other').execute();
    await view.page.getByLabel('Status', { exact: true }).selectOption('outstanding');
    await view.page.locator('nav li button').filter({ hasText: '1 outstanding' }).click();
    await rows().toEqual([
      '✗ Order not fully undone',
      '✓ Reserve undone',
      '✓ Charge outstanding undo failed 2 undo retries',
      '✗ Ship source',
    ]);
    await textsOf('[aria-label=Outstanding] li').toEqual([
      'Charge could not be undone: [Error] 503 (caused by [RangeError] reset)',
    ]);
    await textsOf('.details h4').toContain('ROLLBACK THREW, AS DID 2 ATTEMPTS BEFORE');

    isDown = false;
    await retryRollback(result);
    await rows().toEqual([
      '✗ Order undone later',
      '✓ Reserve undone',
      '✓ Charge undone later 2 undo retries',
      '✗ Ship source',
    ]);
    await textsOf('[aria-label=Outstanding], nav strong').toEqual([]);
  });

  test('a step that has no rollback is not drawn as undone, whatever callbacks it has', async () => {
    const Price = task('Price', undefined, { callbacks: { beforeRollback() {} } });
    await workflow('Order')
      .step([Price, tracker().step('Reserve'), task('Ship', fails)])
      .execute();
    await textsOf('[role=treeitem]:has(.bar.undo) .name').toEqual(['Order', 'Reserve']);
  });

  test('an undo that hangs is shown as timed out, until it succeeds after all', async () => {
    const { open, opened } = gate();
    await task('Charge', fails, { rollback: () => opened, settings: { rollbackTimeout: 5 } }).execute();
    await textsOf('[aria-label=Outstanding] li').toEqual([
      expect.stringContaining('could not be undone: [TimeoutError]'),
    ]);
    open();
    await rows().toEqual(['✗ Charge source undone later']);
    await textsOf('.alarm').toEqual([]);
  });

  test('abandoned work is outstanding until it has landed and been undone', async () => {
    const { open, opened } = gate();
    const options = { rollback() {}, middleware: [timeout(5)], settings: { abortGrace: 1, rollbackRetries: 1 } };
    await workflow('Order')
      .step(task('Charge', () => opened, options))
      .execute();
    await textsOf('[aria-label=Outstanding] li').toEqual(['Charge was abandoned, and its work may have landed.']);
    open();
    await rows().toEqual(['✗ Order abandoned undone later', '✗ Charge source abandoned undone later']);
    await textsOf('[aria-label=Outstanding]').toEqual([]);
  });

  test("a workflow's diagram has its arms and loops with the path taken, and the lifecycle is a click away", async () => {
    let polls = 0;
    const Decline = task('Charge', (run) => run.failWith('declined', { bank: 'Acme', token: 'hunter2' }), {
      failures: { declined: z.object({ bank: z.string(), token: z.string() }) },
    });
    await workflow('SignUp')
      .branch('plan', { trial: task('StartTrial'), pro: [task('Invoice'), workflow('Provision').step(task('Boot'))] })
      .branch(() => 'none', { some: task('Review') }, { otherwise: [] })
      .repeat([task('Ask'), task('Poll', () => void polls++)], { until: () => polls === 2, max: 5 })
      .step([Decline, task('Welcome')])
      .execute({ plan: 'pro' }, { services: {} });
    await rows().toEqual([
      ...['✗ SignUp undone', '✓ Invoice arm pro', '✓ Provision arm pro undone', '✓ Boot'],
      ...['✓ Ask round 1', '✓ Poll round 1', '✓ Ask round 2', '✓ Poll round 2'],
      ...['✗ Charge source declined', '○ Welcome not reached'],
    ]);
    await taken().toEqual(['Invoice', 'Provision', 'Ask', 'Poll', 'Charge']);
    await textsOf('.step:not(.taken)').toEqual(['StartTrial', 'Review', 'Welcome']);
    await textsOf('.box.taken > .title').toEqual([
      'branch on plan',
      'pro (taken)',
      'branch',
      'otherwise (taken)',
      'repeat: round 2 of at most 5',
    ]);
    await textsOf('[aria-label="Declared failure"] pre').toEqual([
      '{ "code": "declined", "data": { "bank": "Acme", "token": "[FILTERED]" } }',
    ]);

    await press('Lifecycle');
    await view.page.locator('.state.current[data-state=interrupted]').waitFor();
    await row('Provision').click();
    await taken().toEqual(['Boot']);
    await view.page.setViewportSize({ width: 390, height: 800 });
    await press('‹ SignUp');
    await taken().toContain('Invoice');
    expect(await view.overflow()).toBe(0);
  });

  test('a wait says what for and until when, and no service is shown', async () => {
    const Approval = defineWait({ name: 'Approval', returns: z.object({}), timeout: 3 * 86_400_000, key: () => 'ada' });
    const Refund = workflow('Refund', { services: { bank: { login: 'hunter2' } } }).step([
      Approval,
      sleep(new Date('2999-06-15')),
    ]);
    const actor = interpret(Refund).start();
    await textsOf('[aria-label=Waits] li').toEqual([
      expect.stringMatching(/^Approval waits for an answer \(ada\), until \w+ \d+, \d{4}/),
    ]);
    await textsOf('main header p').toEqual(['Waiting']);
    await answer(actor, Approval, {}, { key: 'ada' });
    await textsOf('[aria-label=Waits] li').toEqual([expect.stringMatching(/ends at Jun \d+, 2999/)]);
    actor.send({ type: 'cancel' });
    await textsOf('[aria-label=Waits]').toEqual([]);
    const recorded = await (await fetch(`${inspector.url.replace('/?', '/run?')}&key=1&since=0`)).text();
    expect([recorded.includes('Approval'), recorded.includes('hunter2')]).toEqual([true, false]);
  });

  test('so does a long delay before a retry, an undo or a round', async () => {
    const hour = 3_600_000;
    const Flaky = task('Flaky', throws(new Error('503')), { settings: { retries: 1, retryDelay: hour } });
    const rollback = throws(new Error('503'));
    const Owing = task('Owing', fails, { rollback, settings: { rollbackRetries: 1, rollbackRetryDelay: hour } });
    const Poll = workflow('Poll').repeat(task('Ask'), { until: () => false, max: 2, delay: hour });
    const actor = interpret(workflow().parallel([Flaky, Owing, Poll])).start();
    await textsOf('[aria-label=Waits] li').toEqual(
      ['Flaky tries again at', 'Owing repeats its undo at', 'Poll begins its next round at'].map((text) =>
        expect.stringContaining(text),
      ),
    );
    actor.stop();
    await textsOf('[aria-label=Waits], main header p').toEqual(['Stopped']);
  });

  test('a durable run that parks is still waiting, and stays one run when it wakes', async () => {
    const Approval = defineWait({ name: 'Approval', returns: z.object({}) });
    const rollback = vi.fn().mockRejectedValueOnce(new Error('503'));
    const Charge = task('Charge', undefined, {
      rollback,
      settings: { rollbackRetries: 1, rollbackRetryDelay: 3_600_000 },
    });
    const run = storedRun(workflow('Order').step([Charge, Approval, task('Ship', fails)]));
    await run.attempt();
    await textsOf('main header small').toContainEqual(expect.stringContaining('it waits in the database'));
    await textsOf('[aria-label=Waits] li').toEqual(['Approval waits for an answer, with no deadline']);
    await view.page.locator('nav li button').click();

    await run.answer(Approval, {});
    await run.attempt();
    await textsOf('[aria-label=Waits] li').toEqual([expect.stringContaining('Charge repeats its undo at')]);
    await rows().toContain('✓ Charge undoing 1 undo retry');

    travel(3_600_000);
    await run.attempt();
    await rows().toEqual(['✗ Order undone', '✓ Charge undone 1 undo retry', '✓ Approval', '✗ Ship source']);
    await textsOf('nav strong').toEqual(['Order']);
  });

  const importing = (length, bad) =>
    workflow('Import')
      .each(
        () => Array.from({ length }, (_, index) => index),
        task('Row', (run) => bad.includes(run.context.item) && run.fail(`Bad sku ${run.context.item}`)),
        { breakpoints: [] },
      )
      .step(task('Report'));

  test('an each is one row with counts, which opens with its failures first', async () => {
    await importing(4, [1, 3]).execute();
    await rows().toEqual(['✓ Import', '✗ Row 2 failed 2 succeeded', '✓ Report']);
    await row('2 failed').click();
    await textsOf('[aria-level="3"]').toEqual([
      '✗ Row item 2 source',
      '✗ Row item 4 source',
      '✓ Row item 1',
      '✓ Row item 3',
    ]);
    await view.page.getByRole('tree').press('ArrowLeft');
    await rows().toHaveLength(3);
    await view.page.getByLabel('Find a step').fill('SKU 3');
    await textsOf('[aria-level="3"]').toEqual(['✗ Row item 4 source']);
  });

  test('an effect that is outstanding deep in an item is named with that item', async () => {
    const rollback = (run) => run.context.item === 'b' && Promise.reject(new Error('503'));
    const Pay = workflow('Pay').step(task('Charge', undefined, { rollback }));
    await workflow('PayAll')
      .each(() => ['a', 'b'], Pay)
      .step(task('Report', fails))
      .execute();
    await textsOf('[aria-label=Outstanding] li').toEqual(['Charge, item 2 could not be undone: [Error] 503']);
  });

  test('a search finds a failure that was tolerated, even past the limit of tasks', async () => {
    await importing(5_010, [5_005]).execute();
    await task('Other').execute();
    await view.page.getByLabel('Search').fill('bad sku');
    await textsOf('nav strong').toEqual(['Import']);
    await view.page.locator('nav li button').click();
    await textsOf('[aria-label=Reason] p').toEqual(['Bad sku 5005']);
    await view.page.getByLabel('Search').fill('');
    await rows().toEqual(['✓ Import', '✗ Row 1 failed 4,999 succeeded 10 not listed', '✓ Report']);
  }, 90_000);
});
