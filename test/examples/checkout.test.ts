import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { afterAll, afterEach, beforeEach, describe, expect, test, vi } from 'vitest';
import { configure, defineTask, defineWorkflow, resetConfiguration, retryRollback } from 'taskchart';
import { failStep } from 'taskchart/testing';
import { gateway, GatewayDown } from '../../examples/checkout/billing/gateway.js';
import { stockLeft } from '../../examples/checkout/inventory/stock.js';
import { ConfirmOrder } from '../../examples/checkout/orders/confirm-order.js';
import { CreateOrder } from '../../examples/checkout/orders/create-order.js';
import { PlaceOrder } from '../../examples/checkout/orders/place-order.js';
import { transactional } from '../../examples/checkout/shared/bases.js';
import { database, sql } from '../../examples/checkout/shared/database.js';
import { resetDatabase } from '../../examples/checkout/shared/schema.js';

const kettles = (quantity: number) => ({ sku: 'kettle', quantity });
const mugs = (quantity: number) => ({ sku: 'mug', quantity });
const order = { email: 'ada@example.com', cardToken: 'tok_visa', lines: [kettles(1), mugs(2)] };

const shop = async () => ({
  stock: await stockLeft(),
  charged: gateway.balance(),
  orders: (await sql<{ status: string }>`select status from orders order by status`).map((row) => row.status),
  reservations: (await sql`select from reservations`).length,
});
const untouched = { stock: { kettle: 5, mug: 10 }, charged: 0, orders: [], reservations: 0 };
const undone = { ...untouched, orders: ['cancelled'] };
const placed = { stock: { kettle: 4, mug: 8 }, charged: 7300, orders: ['paid'], reservations: 2 };

beforeEach(async () => {
  await resetDatabase();
  gateway.reset();
}, 120_000);

afterEach(() => {
  resetConfiguration();
  vi.restoreAllMocks();
});

afterAll(() => database.close());

test('the example prints four orders, each with the stock left', { timeout: 120_000 }, async () => {
  const { stdout, stderr } = await promisify(execFile)(process.execPath, [
    '--import',
    'tsx',
    'examples/checkout/main.ts',
  ]);
  const [, paid, skipped, invalid, declined] = stdout.split(/^\d\. /m);
  expect(paid).toMatch(/ConfirmOrder[^]*Stock: kettle 4, mug 8\. Charged so far: \$73\.00/);
  expect(skipped).toMatch(/ReserveStock.*Nothing to ship[^]*Stock: kettle 4, mug 8\. Charged so far: \$82\.00/);
  expect(invalid).toMatch(/email[^]*lines\.0\.quantity/);
  expect(invalid).not.toContain('PriceOrder');
  expect(declined).toMatch(/ChargeCard.*Card declined[^]*Stock: kettle 4, mug 8\. Charged so far: \$82\.00/);
  expect(stderr).toBe('');
});

describe('placing an order', () => {
  test('takes the stock and the money', async () => {
    expect(await PlaceOrder.execute(order)).toMatchObject({ status: 'success', output: { chargeId: 'ch_1' } });
    expect(await shop()).toEqual(placed);
  });

  test('charges once when a reply is lost', async () => {
    const result = await PlaceOrder.execute({ ...order, cardToken: 'tok_flaky' });
    expect(result.chain.results.find(({ task }) => task.name === 'ChargeCard')?.retries).toBe(1);
    expect(await shop()).toEqual(placed);
  });

  test('writes nothing for an unknown product', async () => {
    const result = await PlaceOrder.execute({
      ...order,
      lines: [mugs(1), { sku: "'; drop table stock", quantity: 1 }],
    });
    expect(result.metadata.errors?.messages).toEqual({ 'lines.1.sku': ['is not in the catalogue'] });
    expect(await shop()).toEqual(untouched);
  });

  test('puts every line back when the card is declined', async () => {
    const result = await PlaceOrder.execute({ ...order, cardToken: 'tok_declined', lines: [mugs(1), mugs(2)] });
    expect(result).toMatchObject({ reason: 'Card declined', rolledBack: true });
    expect(await shop()).toEqual(undone);
  });

  test('does not put back what the transaction has already taken back', async () => {
    const result = await PlaceOrder.execute({ ...order, lines: [mugs(2), kettles(6)] });
    expect(result.metadata).toEqual({ code: 'sold_out', sku: 'kettle' });
    expect(await shop()).toEqual(undone);
  });

  test('refunds the card when the last commit fails', async () => {
    await sql`alter table orders add foreign key (charge_id) references products deferrable initially deferred`;
    const result = await PlaceOrder.execute(order);
    expect(result).toMatchObject({ source: 'exception', cause: { code: '23503' }, rolledBack: true, hookErrors: [] });
    expect(result.causedFailure?.task.name).toBe('ConfirmOrder');
    expect(await shop()).toEqual(undone);
  });

  test('voids a charge whose replies were all lost, retrying the undo too', async () => {
    const { charge } = gateway;
    vi.spyOn(gateway, 'charge').mockImplementation(async (...request) => {
      await charge(...request);
      throw new GatewayDown('No reply');
    });
    const voiding = vi.spyOn(gateway, 'void').mockRejectedValueOnce(new GatewayDown('Still down'));
    expect(await PlaceOrder.execute(order)).toMatchObject({ reason: '[GatewayDown] No reply', rolledBack: true });
    expect(voiding).toHaveBeenCalledTimes(2);
    expect(await shop()).toEqual(undone);
  });

  test('lists a charge that cannot be voided, and voids it on request', async () => {
    vi.spyOn(console, 'error').mockImplementation(() => undefined);
    const voiding = vi.spyOn(gateway, 'void').mockRejectedValue(new GatewayDown('Still down'));
    const result = await failStep(PlaceOrder, ConfirmOrder).execute(order);
    expect(result.outstanding.map(({ task }) => task.name)).toEqual(['ChargeCard']);
    expect(await shop()).toEqual({ ...undone, charged: 7300 });
    voiding.mockRestore();
    expect((await retryRollback(result)).rolledBack).toBe(true);
    expect(await shop()).toEqual(undone);
  });

  test('is undone as a whole when a larger workflow fails', async () => {
    const Refuse = defineTask({ name: 'Refuse', work: (run) => run.fail('No courier') });
    const result = await defineWorkflow({ name: 'Deliver' }).step(PlaceOrder).step(Refuse).execute(order);
    expect(result).toMatchObject({ reason: 'No courier', rolledBack: true });
    expect(await shop()).toEqual(undone);
  });

  describe.each(['CreateOrder', 'ReserveStock', 'ChargeCard', 'ConfirmOrder'])('cancelled in %s', (name) => {
    test.each(['before', 'after'])('%s its writes are committed leaves nothing behind', async (when) => {
      const controller = new AbortController();
      const cancel = { use: () => controller.abort(), if: (run: { name: string }) => run.name === name };
      configure({
        callbacks: { afterExecution: when === 'before' ? cancel : [] },
        async middleware(run, next) {
          await next();
          if (run.name === name) controller.abort();
        },
      });
      const result = await PlaceOrder.execute(order, { signal: controller.signal });
      expect(result).toMatchObject({ source: 'cancelled', rolledBack: true });
      expect(await shop()).toEqual(name === 'CreateOrder' && when === 'before' ? untouched : undone);
    });
  });

  test('never sells more than there is', async () => {
    await Promise.all(Array.from({ length: 8 }, () => PlaceOrder.execute({ ...order, lines: [kettles(2)] })));
    expect(await shop()).toMatchObject({ stock: { kettle: 1 }, charged: 2 * 9800, reservations: 2 });
  });
});

describe('the transaction middleware', () => {
  const emptyShelves = () => sql`update stock set quantity = 0`;

  test('keeps no writes of a task that skips', async () => {
    const Skip = transactional.defineTask({ name: 'Skip', work: (run) => emptyShelves().then(() => run.skip()) });
    expect((await Skip.execute()).status).toBe('skipped');
    expect(await shop()).toEqual(untouched);
  });

  test("takes a nested task's writes back with its caller's", async () => {
    const Outer = transactional.defineTask({
      name: 'Outer',
      async work(run) {
        await CreateOrder.executeOrThrow({ email: 'ada@example.com', cents: 1 });
        run.fail('Changed my mind');
      },
    });
    expect((await Outer.execute()).reason).toBe('Changed my mind');
    expect(await shop()).toEqual(untouched);
  });

  test('refuses to commit half of a nested task', async () => {
    const Inner = transactional.defineTask({ name: 'Inner', work: (run) => emptyShelves().then(() => run.fail()) });
    const Outer = transactional.defineTask({ name: 'Outer', work: () => Inner.execute() });
    expect((await Outer.execute()).reason).toBe('[Error] Inner failed inside the transaction');
    expect(await shop()).toEqual(untouched);
  });
});
