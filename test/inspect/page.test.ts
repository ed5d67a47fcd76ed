import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { afterAll, afterEach, beforeAll, beforeEach, describe, expect, test } from 'vitest';
import * as z from 'zod';
import { configure } from 'taskchart';
import { startInspector } from 'taskchart/inspect';
import { hasBrowser, launch } from '../support/browser.js';
import { fails, gate, task, throws, tick, tracker, workflow } from '../support/helpers.js';

describe.skipIf(!hasBrowser)("the inspector's page", () => {
  let browser, page, inspector, requests, errors;
  beforeAll(async () => void (browser = await launch()), 60_000);
  afterAll(() => browser.close());
  beforeEach(async () => {
    inspector = await startInspector({ history: 3 });
    configure({ settings: { inspect: inspector.inspect } });
    page = await browser.newPage({ viewport: { width: 1440, height: 900 } });
    [requests, errors] = [[], []];
    page.on('request', (request) => requests.push(new URL(request.url()).hostname));
    page.on('pageerror', (error) => errors.push(error));
  });
  afterEach(async () => {
    await page.close();
    await inspector.close();
    expect(errors).toEqual([]);
    expect(new Set(requests)).toEqual(new Set(['127.0.0.1']));
  });

  const textsOf = (selector) =>
    expect.poll(
      async () => (await page.locator(selector).allInnerTexts()).map((text) => text.replace(/\s+/g, ' ').trim()),
      { timeout: 15_000 },
    );
  const state = () => expect.poll(() => page.locator('.state.current').getAttribute('data-state'), { timeout: 15_000 });
  const row = (name) => page.getByRole('treeitem').filter({ hasText: name });

  test('shows a run that ended before it opened, as a tree with everything that happened', async () => {
    const { step } = tracker();
    const Flaky = task('Flaky', (run) => run.attempt === 1 && throws(new Error('blip'))(), {
      settings: { retries: 1 },
    });
    await workflow('Order')
      .parallel([step('Reserve', () => task('Audit').execute()), Flaky])
      .step(task('Coupon', (run) => run.skip()))
      .step(task('Gift'), { if: () => false })
      .step(task('Charge', throws(new RangeError('down'))))
      .step(task('Ship'))
      .execute();
    await page.goto(inspector.url);
    await textsOf('[role=treeitem]').toEqual([
      '✗ Order undone',
      '✓ Reserve parallel undone',
      '✓ Audit',
      '✓ Flaky parallel 1 retry',
      '↷ Coupon',
      '○ Gift passed over',
      '✗ Charge source',
      '○ Ship not reached',
    ]);
    expect(await row('Audit').getAttribute('aria-level')).toBe('3');
    expect(await row('Reserve').locator('.bar.undo').count()).toBe(1);
    await textsOf('.details').toEqual([expect.stringMatching(/Charge.*\[RangeError\] down.*page\.test\.ts/)]);
  });

  test('follows a live run, and steps back and forth through its transitions', async () => {
    await page.goto(inspector.url);
    await textsOf('main h2').toEqual(['No runs yet']);
    const { open, opened } = gate();
    const running = task('Slow', () => opened, { input: z.object({}) }).execute();
    await state().toBe('working');
    open();
    await running;
    await state().toBe('complete');
    await textsOf('.stepper small').toEqual(['4 of 4']);
    await page.getByLabel('Previous transition').click();
    await page.getByLabel('Previous transition').click();
    await state().toBe('parsingInput');
    expect(await page.locator('path.taken').count()).toBe(1);
    await page.getByLabel('Next transition').click();
    await state().toBe('working');
  });

  test("shows a task's input, changes and errors, without secrets", async () => {
    const work = (run) => {
      run.context.cart.paid = true;
      run.errors.add('card', 'has expired');
      return { accessToken: 'hunter2', apiKey: 'new', lines: [...run.context.lines] };
    };
    await task('Pay', work, { input: z.object({ password: z.string() }) }).execute({
      password: 'hunter2',
      cart: {},
      apiKey: 'old',
      lines: [1],
    });
    await page.goto(inspector.url);
    await textsOf('.change').toEqual([
      '− cart: {}',
      '+ cart: {"paid":true}',
      '− apiKey: "[FILTERED]"',
      '+ apiKey: "[FILTERED]"',
      '+ accessToken: "[FILTERED]"',
    ]);
    await textsOf('[aria-label=Input] pre').toEqual(['{ "password": "[FILTERED]" }']);
    await textsOf('[aria-label=Errors] p').toEqual(['card has expired']);
    expect(await page.content()).not.toContain('hunter2');
  });

  test('searches and filters the runs that it keeps', async () => {
    await page.goto(inspector.url);
    for (const each of [task('Oldest'), task('A'), workflow('B').step(task('Needle')), task('C', fails)])
      await each.execute();
    await textsOf('nav strong').toEqual(['C', 'B', 'A']);
    await page.getByLabel('Status', { exact: true }).selectOption('success');
    await textsOf('nav strong').toEqual(['B', 'A']);
    await page.getByLabel('Search').fill('needle');
    await textsOf('nav strong').toEqual(['B']);
  });

  test("shows users' text as text", async () => {
    const text = '</script><img src=x><b>bold</b>';
    await task(text, (run) => run.fail(text, { [text]: text })).execute({ [text]: text }, { correlationId: text });
    await page.goto(inspector.url);
    await textsOf('.row .name, [aria-label=Reason] p').toEqual([text, text]);
    expect(await page.locator('img, b').count()).toBe(0);
  });

  test('draws only the rows in view of 1,000 steps, and reaches the last', async () => {
    const items = Array.from({ length: 1000 }, (_, index) => index);
    await workflow()
      .each(() => items, task('Item', tick, { input: z.object({ item: z.int() }) }), { concurrency: 20 })
      .execute();
    await page.goto(inspector.url);
    await page.getByRole('tree').press('Home');
    await row('Item').first().click();
    await page.getByRole('tree').press('End');
    await textsOf('[aria-label=Input] pre').toEqual(['{ "item": 999 }']);
    await page.locator('#task-1000').click();
    expect(await page.getByRole('treeitem').count()).toBeLessThan(100);
  });

  test('reconnects, and catches up', async () => {
    const url = new URL(inspector.url);
    const { port } = url;
    const sockets = new Set();
    const proxy = createServer((socket) => {
      const upstream = connect(Number(port), '127.0.0.1');
      for (const end of [socket, upstream]) sockets.add(end.on('error', () => undefined));
      socket.pipe(upstream).pipe(socket);
    });
    const cut = () => (proxy.close(), sockets.forEach((socket) => socket.destroy()));
    await once(proxy.listen(0, '127.0.0.1'), 'listening');
    url.port = proxy.address().port;
    await page.goto(url.href);
    await textsOf('[role=status]').toEqual(['Live']);
    cut();
    await textsOf('[role=status]').toEqual(['Reconnecting']);
    await task('Meanwhile').execute();
    proxy.listen(Number(url.port), '127.0.0.1');
    await textsOf('nav strong').toEqual(['Meanwhile']);
    cut();
  });
});
