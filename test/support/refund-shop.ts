/** A shop on a real Postgres, whose card gateway can be taken down, with a worker in this process. */
import { afterAll, beforeAll, onTestFinished, vi } from 'vitest';
import * as z from 'zod';
import { defineBase, defineWait } from 'taskchart';
import { startWorker } from 'taskchart/durable';
import { captureErrors } from './helpers.js';
import { startPostgres } from './postgres.mjs';

export const SECRET = 'tok_hunter2';

export const until = (condition) => vi.waitUntil(condition, { timeout: 90_000, interval: 50 });

function definitions(gateway, hasExtraStep) {
  const app = defineBase({ settings: { rollbackRetries: 1, filter: ['token', 'iban'] } });
  const ReserveStock = app.defineTask({
    name: 'ReserveStock',
    work() {},
    rollback: (run) => void gateway.released.push(run.id),
  });
  const ChargeCard = app.defineTask({
    name: 'ChargeCard',
    input: z.object({ order: z.string(), cardToken: z.string() }),
    returns: z.object({ chargeId: z.string() }),
    work: (run) => ({ chargeId: `ch_${run.input.order}` }),
    rollback(run) {
      if (gateway.isDown) throw new Error(gateway.error);
      gateway.refunds.push(run.result.output.chargeId);
    },
  });
  const SendCoupon = app.defineTask({
    name: 'SendCoupon',
    work: (run) => run.context.coupon && run.fail(run.context.coupon),
  });
  const Approval = defineWait({
    name: 'Approval',
    returns: z.object({ approved: z.boolean() }),
    timeout: 3 * 86_400_000,
  });
  const ShipOrder = app.defineTask({
    name: 'ShipOrder',
    work: (run) => run.context.problem && run.fail(run.context.problem, { depot: 'North', iban: SECRET }),
  });
  const PlaceOrder = app
    .defineWorkflow({ name: 'PlaceOrder' })
    .step([ReserveStock, ChargeCard])
    .step(SendCoupon, { breakpoints: [] })
    .branch((run) => !!run.context.isLarge, { true: Approval }, { otherwise: [] })
    .step(hasExtraStep ? [ShipOrder, SendCoupon] : ShipOrder);
  const TryToShip = app
    .defineWorkflow({ name: 'TryToShip' })
    .step(app.defineWorkflow({ name: 'FirstTry' }).step([ChargeCard, ShipOrder]), { breakpoints: [] })
    .step(Approval);
  const ImportRow = app.defineTask({
    name: 'ImportRow',
    work: (run) => run.context.item === 17 && run.fail('No such sku'),
  });
  const ImportRows = app
    .defineWorkflow({ name: 'ImportRows' })
    .each(() => Array.from({ length: 30 }, (_, index) => index), ImportRow, { failuresInto: 'rejected' });
  return { PlaceOrder, Approval, TryToShip, ImportRows };
}

/** Call it once in a file. Each shop that it opens has a database of its own, and closes with its test. */
export function shops() {
  let postgres;
  beforeAll(async () => void (postgres = await startPostgres()), 120_000);
  afterAll(() => postgres?.stop());

  return async function openShop(options = {}, { isDeployed = true } = {}) {
    captureErrors();
    const databaseUrl = await postgres.createDatabase();
    const gateway = { isDown: false, error: '503 Service Unavailable', refunds: [], released: [] };
    /** The list and the records are written apart. */
    async function untilWaiting(handle, filters) {
      await until(async () =>
        (await shop.worker.list({ waiting: true, ...filters })).some(({ id }) => id === handle.id),
      );
      await until(async () => (await handle.progress()).status === 'waiting');
    }
    const shop = {
      databaseUrl,
      gateway,
      async deploy({ hasExtraStep = false } = {}) {
        await shop.worker?.stop();
        Object.assign(shop, definitions(gateway, hasExtraStep));
        shop.worker = await startWorker({
          tasks: [shop.PlaceOrder, shop.TryToShip, shop.ImportRows],
          version: '1',
          databaseUrl,
          ...options,
        });
      },
      order: (id, input, { task = shop.PlaceOrder, ...options } = {}) =>
        shop.worker.start(task, { order: id, cardToken: SECRET, iban: SECRET, ...input }, { id, ...options }),
      finish: async (id, input) => (await shop.order(id, input)).result(),
      /** Orders that are charged, cannot be shipped, and cannot be refunded while the gateway is down. */
      async strand(count) {
        gateway.isDown = true;
        const ids = Array.from({ length: count }, (_, index) => `order-${index + 1}`);
        const handles = [];
        for (const id of ids) handles.push(await shop.order(id, { problem: 'No courier' }));
        await Promise.all(handles.map((handle) => handle.result()));
        return ids;
      },
      async awaitApproval(id) {
        const handle = await shop.order(id, { isLarge: true });
        await untilWaiting(handle);
        return handle;
      },
      /** A run that could not take a charge back, went on, and now waits. */
      async oweAndWait(id) {
        gateway.isDown = true;
        const handle = await shop.order(id, { problem: 'No courier' }, { task: shop.TryToShip });
        await untilWaiting(handle, { outstanding: true });
        return handle;
      },
      /** A run that met a worker of another shape, which has since been replaced by the right one. */
      async setAside(id) {
        await shop.awaitApproval(id);
        const { Approval } = shop;
        await shop.deploy({ hasExtraStep: true });
        await shop.worker.get(id).answer(Approval, { approved: true });
        await until(async () => (await shop.worker.get(id).status()) === 'setAside');
        await shop.deploy();
      },
    };
    onTestFinished(() => shop.worker?.stop({ timeout: 0 }));
    if (isDeployed) await shop.deploy();
    return shop;
  };
}
