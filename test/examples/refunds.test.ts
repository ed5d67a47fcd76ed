import { exec, spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { promisify } from 'node:util';
import ts from 'typescript';
import { beforeEach, describe, expect, onTestFinished, test, vi } from 'vitest';
import { checkRollbacks } from 'taskchart/testing';
import { createApi } from '../../examples/refunds/http/api.js';
import { Approval } from '../../examples/refunds/refunds/approval.js';
import { RefundOrder } from '../../examples/refunds/refunds/refund-order.js';
import { memoryBooks } from '../../examples/refunds/services/books.js';
import { GatewayDown, memoryGateway } from '../../examples/refunds/services/gateway.js';
import { captureErrors, gate, sleep, stopTheClock, throws } from '../support/helpers.js';

const DAY = 86_400_000;
const gift = (cents) => ({ paymentId: 'gift', cents });
const visa = (cents) => ({ paymentId: 'visa', cents });
const untouched = { paid: [], refundable: 50_000, asked: [] };
const down = throws(new GatewayDown('503'));

/** The service on stand-ins. `faults` has functions that take the place of the gateway's, and are given the real one. */
function open(payments = [gift(5_000), visa(45_000)]) {
  const [books, bank, asked, faults] = [memoryBooks({ order: payments }), memoryGateway(), new Set(), {}];
  const faulty =
    (name) =>
    async (...values) =>
      faults[name] ? faults[name](() => bank[name](...values), values.at(-1)) : bank[name](...values);
  const inbox = { ask: async (id) => void asked.add(id), withdraw: async (id) => void asked.delete(id) };
  const services = { books, inbox, gateway: { pay: faulty('pay'), reverse: faulty('reverse') } };
  const { routes, close } = createApi(services, 'manager');
  async function send(method, path, body, token = 'manager') {
    const headers = { authorization: `Bearer ${token}` };
    const response = await routes.request(`/refunds/${path}`, { method, headers, body: JSON.stringify(body) });
    return [response.status, await response.json().catch(() => undefined)];
  }
  return {
    ...{ services, faults, send, close },
    put: (id, cents, orderId = 'order') => send('PUT', id, { orderId, cents }),
    get: (id) => send('GET', id),
    decide: (id, verdict) => send('POST', `${id}/verdict`, verdict),
    world: () => ({ paid: bank.paid(), refundable: books.refundable('order'), asked: [...asked] }),
  };
}

/** Lets days pass until the reply has come. A token is checked on a real thread, so its run may set its timers late. */
async function inTime(replying) {
  let isPending = true;
  const reply = replying.finally(() => (isPending = false));
  while (isPending) await vi.advanceTimersByTimeAsync(DAY);
  return reply;
}

describe('on stand-ins', () => {
  beforeEach(stopTheClock);

  test('a refund up to the limit is paid at once, with a payout for each payment', async () => {
    const shop = open();
    const payouts = [{ payoutId: 'po_1' }, { payoutId: 'po_2' }];
    expect(await shop.put('r', 10_000)).toEqual([200, { status: 'paid', payouts }]);
    expect(shop.world()).toEqual({ paid: [gift(5_000), visa(5_000)], refundable: 40_000, asked: [] });
    expect((await shop.decide('r', { approved: false }))[0]).toBe(409);
  });

  test('one above it holds the amount, and is paid only once it is approved', async () => {
    const shop = open();
    expect(await shop.put('r', 10_001)).toEqual([202, { status: 'waiting' }]);
    await vi.advanceTimersByTimeAsync(2 * DAY);
    expect(shop.world()).toEqual({ paid: [], refundable: 39_999, asked: ['r'] });
    expect(await shop.decide('r', { approved: true })).toEqual([200, { receipt: 'accepted' }]);
    expect(await shop.get('r')).toMatchObject([200, { status: 'paid' }]);
    expect(shop.world().paid).toEqual([gift(5_000), visa(5_001)]);
  });

  test('an approval that is clicked twice pays once, and approves no other refund', async () => {
    const shop = open();
    await Promise.all([shop.put('r', 20_000), shop.put('other', 20_000)]);
    const click = async (approved) => (await shop.decide('r', { approved }))[1].receipt;
    const atOnce = await Promise.all([click(true), click(true)]);
    expect([...atOnce.sort(), await click(false)]).toEqual(['accepted', 'duplicate', 'duplicate']);
    expect([(await shop.get('r'))[0], (await shop.get('other'))[0]]).toEqual([200, 202]);
    expect(shop.world().paid).toEqual([gift(5_000), visa(15_000)]);
  });

  test('a request that is sent twice pays once, and its id serves no other', async () => {
    const shop = open();
    const [first, second] = await Promise.all([shop.put('r', 100), shop.put('r', 100)]);
    expect([second, await shop.put('r', 100)]).toEqual([first, first]);
    expect(await shop.put('r', 200)).toEqual([409, { error: 'Another refund has this id' }]);
    expect(shop.world()).toEqual({ paid: [gift(100)], refundable: 49_900, asked: [] });
  });

  test('two refunds cannot take the same money', async () => {
    const shop = open();
    expect(await Promise.all([shop.put('a', 30_000), shop.put('b', 30_000)])).toEqual([
      [202, { status: 'waiting' }],
      [409, { status: 'refused', code: 'tooMuch', data: { refundable: 20_000 } }],
    ]);
    expect(shop.world().refundable).toBe(20_000);
  });

  test('a rejection is a 403, and leaves nothing', async () => {
    const shop = open();
    await shop.put('r', 20_000);
    await shop.decide('r', { approved: false, note: 'Worn' });
    expect(await shop.get('r')).toEqual([403, { status: 'refused', code: 'rejected', data: { note: 'Worn' } }]);
    expect(shop.world()).toEqual(untouched);
  });

  test('a refund that nobody decides expires, and an approval is then late', async () => {
    const shop = open();
    await shop.put('r', 20_000);
    await vi.advanceTimersByTimeAsync(3 * DAY);
    expect(await shop.decide('r', { approved: true })).toEqual([409, { receipt: 'late' }]);
    expect([await shop.get('r'), shop.world()]).toEqual([[410, { status: 'expired' }], untouched]);
  });

  test('a closed account is a 422, and the payout before it is reversed', async () => {
    const shop = open([gift(5_000), { paymentId: 'closed', cents: 45_000 }]);
    expect(await shop.put('r', 6_000)).toMatchObject([422, { code: 'accountClosed', data: { paymentId: 'closed' } }]);
    expect(shop.world()).toEqual(untouched);
  });

  test('bad requests move nothing, and use up no verdict', async () => {
    const shop = open();
    await shop.put('r', 20_000);
    const replies = await Promise.all([
      shop.put('a', 100, 'constructor'),
      shop.put('b', -100),
      shop.send('PUT', 'c'),
      shop.send('PUT', 'd', { orderId: 'order', cents: 20_000, approved: true }),
      shop.get('e'),
      shop.decide('r', { approved: 'yes' }),
      shop.send('POST', 'r/verdict', { approved: true }, 'customer'),
      shop.send('POST', 'r/retry-rollback', {}, 'customer'),
    ]);
    expect(replies.map(([status]) => status)).toEqual([404, 400, 400, 400, 404, 400, 401, 401]);
    expect(shop.world()).toEqual({ paid: [], refundable: 30_000, asked: ['r'] });
    expect(await shop.decide('r', { approved: true })).toEqual([200, { receipt: 'accepted' }]);
  });

  const faults = [
    ['loses its reply', (pay) => pay().then(down)],
    ['hangs until it is aborted', (pay, signal) => pay().then(() => once(signal, 'abort').then(down))],
    ['lands long after its timeout', (pay) => sleep(60_000).then(pay)],
  ];

  test.each(faults)('a payout that %s is retried, and paid once', async (_, fault) => {
    captureErrors();
    const shop = open();
    shop.faults.pay = vi.fn((pay) => pay()).mockImplementationOnce(fault);
    expect(await inTime(shop.put('r', 6_000))).toMatchObject([200, { status: 'paid' }]);
    expect([shop.world().paid, shop.faults.pay.mock.calls.length]).toEqual([[gift(5_000), visa(1_000)], 3]);
  });

  test.each(faults.slice(0, 2))('a payout that always %s is reversed', async (_, fault) => {
    const shop = open();
    shop.faults.pay = vi.fn(fault).mockImplementationOnce((pay) => pay());
    expect(await inTime(shop.put('r', 6_000))).toEqual([500, { status: 'failed' }]);
    expect(shop.world()).toEqual(untouched);
  });

  test('payouts that are still on their way keep the amount held, and pay nothing when they land', async () => {
    captureErrors();
    const [shop, landing] = [open(), gate()];
    shop.faults.pay = (pay) => landing.opened.then(pay);
    const stuck = [500, { status: 'stuck', outstanding: ['HoldAmount', 'PayOut'] }];
    expect(await inTime(shop.put('r', 100))).toEqual(stuck);
    expect(await inTime(shop.send('POST', 'r/retry-rollback'))).toEqual(stuck);
    landing.open();
    await vi.advanceTimersByTimeAsync(DAY);
    expect(await inTime(shop.send('POST', 'r/retry-rollback'))).toEqual([500, { status: 'failed' }]);
    expect(shop.world()).toEqual(untouched);
  });

  describe.each([
    ['throws', down],
    ['hangs', () => new Promise(() => undefined)],
  ])('a reversal that %s', (_, fault) => {
    const payments = [gift(5_000), { paymentId: 'closed', cents: 45_000 }];

    test('once is repeated', async () => {
      const shop = open(payments);
      shop.faults.reverse = vi.fn((reverse) => reverse()).mockImplementationOnce(fault);
      expect([(await inTime(shop.put('r', 6_000)))[0], shop.world()]).toEqual([422, untouched]);
    });

    test('for good is reported, keeps the amount from a second refund, and can be settled later', async () => {
      captureErrors();
      const shop = open(payments);
      shop.faults.reverse = fault;
      const outstanding = ['HoldAmount', 'PayOut'];
      expect(await inTime(shop.put('r', 6_000))).toEqual([500, { status: 'stuck', outstanding }]);
      expect(shop.world()).toEqual({ paid: [gift(5_000)], refundable: 44_000, asked: [] });
      shop.faults.reverse = undefined;
      const retries = await Promise.all([1, 2].map(() => shop.send('POST', 'r/retry-rollback')));
      expect([...retries, await shop.get('r')].map(([status]) => status)).toEqual([422, 422, 422]);
      expect(shop.world()).toEqual(untouched);
    });
  });

  test('closing undoes what waits, keeps what is paid, and leaves no timer', async () => {
    const shop = open();
    await Promise.all([shop.put('small', 100), shop.put('large', 20_000)]);
    await shop.close();
    expect([(await shop.get('large'))[0], (await shop.put('next', 100))[0], vi.getTimerCount()]).toEqual([503, 503, 0]);
    expect(shop.world()).toEqual({ paid: [gift(100)], refundable: 49_900, asked: [] });
  });

  test.each(['before', 'after'])('whichever step fails %s its work, nothing is left', async (when) => {
    const { services, world } = open();
    const checks = await checkRollbacks(
      RefundOrder,
      { refundId: 'r', orderId: 'order', cents: 20_000 },
      () => expect(world()).toEqual(untouched),
      { when, services, answers: [{ wait: Approval, value: { approved: true }, after: DAY }] },
    );
    expect(checks.map(({ reached }) => reached)).toEqual([true, true, true, true]);
  });
});

test('the curl commands that it prints work, and it stops on a signal', { timeout: 120_000 }, async () => {
  const env = { ...process.env, PORT: '0', no_proxy: '127.0.0.1' };
  const server = spawn(process.execPath, ['--import', 'tsx', 'examples/refunds/main.ts'], { env });
  onTestFinished(() => void server.kill('SIGKILL'));
  let printed = '';
  for (const stream of [server.stdout, server.stderr]) stream.on('data', (text) => (printed += text));
  await vi.waitFor(() => expect(printed).toContain('/r4'), { timeout: 100_000 });
  const statuses = [];
  for (const command of printed.match(/^curl .*/gm)) {
    statuses.push(Number((await promisify(exec)(command, { env })).stdout.slice(-4)));
  }
  expect(statuses).toEqual([200, 202, 200, 200, 409, 422]);
  server.kill('SIGINT');
  expect(await once(server, 'close')).toEqual([0, null]);
  expect(printed).toContain('✗ RefundOrder failed: accountClosed [from PayOut, undone]');
});

test('the example has no cast', () => {
  const files = readdirSync('examples/refunds', { recursive: true }).filter((name) => name.endsWith('.ts'));
  const isCast = (node) =>
    ts.isAssertionExpression(node) || ts.isNonNullExpression(node) || node.kind === ts.SyntaxKind.AnyKeyword;
  const hasCast = (node) => isCast(node) || ts.forEachChild(node, hasCast);
  const parse = (name) => ts.createSourceFile(name, readFileSync(`examples/refunds/${name}`, 'utf8'), 99);
  expect(files).toContain('main.ts');
  expect(files.filter((name) => hasCast(parse(name)))).toEqual([]);
});
