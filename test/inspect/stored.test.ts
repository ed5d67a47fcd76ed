import { randomBytes } from 'node:crypto';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { connect } from 'taskchart/durable';
import { startInspector } from 'taskchart/inspect';
import { hasBrowser } from '../support/browser.js';
import { SECRET, shops, until } from '../support/refund-shop.js';
import { cloneRun } from '../support/stored-runs.js';
import { pages } from './pages.js';

vi.setConfig({ testTimeout: 180_000 });

const openShop = shops();

async function inspectorOver({ databaseUrl }, options) {
  const runs = await connect({ databaseUrl, ...options });
  const inspector = await startInspector({ runs });
  onTestFinished(() => inspector.close().then(runs.stop));
  return inspector;
}

test('runs must be a worker or a connection', async () => {
  await expect(startInspector({ runs: Promise.resolve() })).rejects.toThrow(
    'startInspector: runs must be what startWorker() or connect() resolves with, not an instance of Promise.',
  );
});

test('it serves the runs of a worker with an embedded database', async () => {
  const dataDir = mkdtempSync(join(tmpdir(), 'taskchart-inspect-'));
  onTestFinished(() => rmSync(dataDir, { recursive: true, force: true }));
  const shop = await openShop({ databaseUrl: undefined, dataDir });
  await shop.strand(2);
  const { url, close } = await startInspector({ runs: shop.worker });
  onTestFinished(close);
  const { origin, searchParams } = new URL(url);
  const ask = async (path, options) => (await fetch(`${origin}/stored/${path}&${searchParams}`, options)).json();

  expect(await ask('causes?view=outstanding')).toMatchObject([{ runs: 2, latest: 'order-2' }]);
  shop.gateway.isDown = false;
  await ask('act?action=retry-rollback&all=true', { method: 'POST', headers: { origin } });
  await until(async () => (await ask('overview?')).jobs[0].done === 2);
  expect(shop.gateway.refunds.toSorted()).toEqual(['ch_order-1', 'ch_order-2']);
});

test("an action needs a POST with the token and the page's origin", async () => {
  const shop = await openShop();
  const handle = await shop.awaitApproval('large');
  const { url, close } = await startInspector({ runs: shop.worker });
  onTestFinished(close);
  const { origin, search } = new URL(url);
  const act = async ({ method = 'POST', token = search, headers = { origin }, what = 'action=cancel&id=large' }) =>
    (await fetch(`${origin}/stored/act${token}&${what}`, { method, headers })).status;

  const refused = [
    { method: 'GET' },
    { token: '?token=old' },
    { headers: {} },
    { headers: { origin: 'http://127.0.0.1:1' } },
  ];
  expect(await Promise.all(refused.map(act))).toEqual([403, 403, 403, 403]);
  const malformed = [
    'action=delete&id=large',
    'action=cancel&all=true',
    'action=retry-rollback',
    'action=cancel&id=%00',
  ];
  expect(await Promise.all(malformed.map((what) => act({ what })))).toEqual([400, 400, 400, 400]);
  for (const path of ['overview', 'runs', 'run', 'causes'])
    expect((await fetch(`${origin}/stored/${path}`)).status).toBe(403);
  expect((await (await fetch(`${origin}/stored/overview${search}`)).json()).jobs).toEqual([]);

  expect(await act({})).toBe(200);
  expect((await handle.result()).source).toBe('cancelled');
});

describe.skipIf(!hasBrowser)('the page over stored runs', () => {
  const view = pages();
  const { textsOf, press, row } = view;
  const open = (id) => view.page.locator('nav li button').filter({ hasText: id }).click();

  test('the gateway is down, 50 refunds are outstanding, it comes back, and one action settles each exactly once', async () => {
    const shop = await openShop();
    await shop.finish('fine');
    const orders = await shop.strand(50);
    await view.page.goto((await inspectorOver(shop)).url);
    await textsOf('main h2').toEqual(['50 runs need a person']);
    await textsOf('nav strong').toEqual(orders.toReversed());
    await textsOf('main li').toEqual([
      '50 runs of PlaceOrder: the undo of ChargeCard threw [Error] 503 Service Unavailable',
    ]);

    await open('order-50');
    await textsOf('[aria-label=Outstanding] li').toEqual([
      'ChargeCard could not be undone: [Error] 503 Service Unavailable',
    ]);
    await press('Retry undos');
    await press('Confirm');
    await textsOf('[role=alert] p').toEqual([expect.stringMatching(/^order-50: 1 still outstanding.*503/)]);

    shop.gateway.isDown = false;
    await press('‹ Overview');
    await press('Retry all undos');
    await textsOf('dialog h3').toEqual(['Retry the undos of 50 runs?']);
    await press('Go back');
    expect(await shop.worker.list({ outstanding: true })).toHaveLength(50);
    expect(shop.gateway.refunds).toEqual([]);

    await press('Retry all undos');
    await press('Confirm');
    await textsOf('[role=alert] p').toEqual(['50 of 50 settled.']);
    await textsOf('main h2').toEqual(['Nothing needs a person']);
    await textsOf('nav strong').toEqual([]);
    expect(shop.gateway.refunds.toSorted()).toEqual(orders.map((id) => `ch_${id}`).sort());
    expect(shop.gateway.released).toHaveLength(50);
  });

  test('on a phone, a run that is set aside is resumed, and one that waits is read and cancelled', async () => {
    const shop = await openShop();
    await shop.setAside('aside');
    const id = '<img src=x> & #?';
    const handle = await shop.awaitApproval(id);
    const bodies = [];
    view.page.on('response', (response) =>
      response.text().then(
        (text) => bodies.push(text),
        () => undefined,
      ),
    );
    await view.page.setViewportSize({ width: 390, height: 800 });
    await view.page.goto((await inspectorOver(shop)).url);

    await textsOf('nav strong').toEqual(['aside']);
    await open('aside');
    await textsOf('main header p').toEqual([
      expect.stringMatching(/^Set aside: .*shape/),
      expect.stringContaining('Nothing moves until it is resumed'),
    ]);
    await press('Resume');
    await press('Confirm');
    await until(async () => (await shop.worker.get('aside').status()) === 'success');
    await press('Dismiss');

    await view.page.getByLabel('Status', { exact: true }).selectOption('waiting');
    await open(id);
    await textsOf('[aria-label=Waits] li').toEqual([
      expect.stringMatching(/^Approval waits for an answer, until .*\d/),
    ]);
    await textsOf('.step.taken > span:not(.mark, .badge)').toEqual([
      'ReserveStock',
      'ChargeCard',
      'SendCoupon',
      'Approval',
    ]);
    await textsOf('.arm.taken > .title').toEqual(['true (taken)']);
    await row('ChargeCard').click();
    await textsOf('[aria-label=Input] pre').toEqual([expect.stringContaining('"cardToken": "[FILTERED]"')]);
    await press('Lifecycle');
    await view.page.locator('.state.current[data-state=complete]').waitFor();
    expect([await view.overflow(), await view.page.locator('img').count()]).toEqual([0, 0]);

    await view.page.reload();
    await press('Cancel run');
    await press('Confirm');
    expect((await handle.result()).source).toBe('cancelled');
    await textsOf('main header p').toEqual([expect.stringMatching(/^Failed/)]);
    expect(bodies.join()).toContain('cardToken');
    expect(bodies.join()).not.toContain(SECRET);
  });

  test('it says what was invalid, when a delayed run starts, and why a run that waits cannot be retried yet', async () => {
    const shop = await openShop();
    await shop.finish('invalid', { order: 7 });
    await shop.order('later', {}, { delay: new Date('2999-06-15') });
    await shop.oweAndWait('owing');
    await view.page.goto((await inspectorOver(shop)).url);

    await open('owing');
    await textsOf('main header p').toEqual(['Waiting', 'What is outstanding can be retried once the run has ended.']);
    await textsOf('main .actions button').toEqual(['Cancel run']);
    await row('ShipOrder').last().click();
    await textsOf('[aria-label=Metadata] pre').toEqual(['{ "depot": "North", "iban": "[FILTERED]" }']);

    await view.page.getByLabel('Status', { exact: true }).selectOption('all');
    await open('invalid');
    await textsOf('[aria-label=Errors] p').toEqual([expect.stringMatching(/^order .*string/)]);
    await open('later');
    await textsOf('main header p').toEqual([expect.stringMatching(/^Queued: starts at Jun \d+, 2999/)]);
  });

  test('among 100,000 runs it pages, filters, and finds an id or a tolerated failure', async () => {
    const shop = await openShop();
    await shop.strand(1);
    await shop.finish('tolerant', { coupon: 'Coupon has expired' });
    await shop.finish('plain');
    await cloneRun(shop.databaseUrl, 'plain', 150, 'newer');
    await cloneRun(shop.databaseUrl, 'plain', 100_000, 'older');
    await (await shop.worker.start(shop.ImportRows, {}, { id: 'import' })).result();
    await view.page.goto((await inspectorOver(shop)).url);
    await textsOf('nav strong').toEqual(['order-1']);

    const search = view.page.getByLabel('Search');
    await search.fill('toler');
    await textsOf('nav strong').toEqual(['tolerant']);
    await search.fill('newer-1');
    await textsOf('nav li:nth-child(-n + 2) strong').toEqual(['newer-1', 'newer-150']);
    await search.fill('has expired');
    await textsOf('nav strong').toEqual(['tolerant']);
    await press('Stop');
    await textsOf('nav .note').toEqual([
      expect.stringMatching(/^Searched .* latest [\d,]+ runs. Search further back$/),
    ]);
    await search.fill('no such SKU');
    await textsOf('nav strong').toEqual(['import']);
    await open('import');
    await textsOf('[aria-label=Reason] p').toEqual(['No such sku']);
    await search.fill('');
    await row('1 failed29 succeeded').waitFor();

    await view.page.getByLabel('Status', { exact: true }).selectOption('success');
    const listed = (await shop.worker.list({ status: 'success', limit: 100 })).map(({ id }) => id);
    await textsOf('nav strong').toEqual(listed.slice(0, 50));
    await press('Older');
    await textsOf('nav strong').toEqual(listed.slice(50));
    await press('Newer');
    await textsOf('nav strong').toEqual(listed.slice(0, 50));
    await view.page.getByLabel('Task name').fill('ImportRows');
    await textsOf('nav strong').toEqual(['import']);
  });

  test('with a wrong key it lists a run, and says why it cannot show it', async () => {
    const shop = await openShop({ encryptionKeys: [randomBytes(32)] });
    await shop.strand(1);
    await view.page.goto((await inspectorOver(shop, { encryptionKeys: [randomBytes(32)] })).url);
    await open('order-1');
    await textsOf('main').toEqual([expect.stringMatching(/This run cannot be read.*key/i)]);
  });
});
