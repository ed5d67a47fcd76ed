import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { useDatabase } from '../support/durable.js';
import { captureErrors, sleep } from '../support/helpers.js';
import { fleet } from '../support/workers.js';
import { Approval, Order, Receipt, standing, STEPS } from './fixtures/bank.mjs';

const db = useDatabase();

const DEAD_AFTER = 4_000;

/** When the approval is sent: before the run begins, as it parks, around its deadline, or never. */
const MOMENTS = [undefined, 'early', 'parking', 'deadline', undefined, 'parking', 'deadline', 'never'];

const orderOf = (index) => ({
  order: `order-${index}`,
  ms: 50 + (index % 5) * 100,
  patience: MOMENTS[index % 8] && 4_000,
  rest: index % 9 === 0 ? 1_200 : 0,
  fails: index % 3 === 0,
  heedsSignal: index % 2 === 0,
  flakyIn: index % 11 === 0 ? STEPS[index % 4] : undefined,
  stuckIn: index % 7 === 0 ? STEPS[index % 4] : undefined,
});

/** Each trouble, once, while runs keep coming. */
async function makeTrouble(workers, proxy) {
  const admin = await db.client();
  const spawn = async (version) => {
    const child = Object.assign(workers.spawn({ version }), { drainFor: 100 });
    expect(await child.ready, child.log).toBe('ready');
    return child;
  };
  const readOnly = async (state) => {
    await admin.query(`ALTER SYSTEM SET default_transaction_read_only = ${state}`);
    await admin.query('SELECT pg_reload_conf()');
  };
  const [doomed, two] = await Promise.all([spawn('1'), spawn('1')]);
  return async () => {
    await sleep(1_500);
    await workers.kill(doomed);
    const one = await spawn('1');
    proxy.cut();
    await sleep(1_500);
    await readOnly('on');
    await sleep(2_000);
    await readOnly('off');
    await sleep(1_500);
    proxy.delay = 40;
    await sleep(2_500);
    proxy.delay = 0;
    proxy.silence();
    await sleep(DEAD_AFTER + 2_000);
    two.kill('SIGSTOP');
    await sleep(DEAD_AFTER + 3_000);
    two.kill('SIGCONT');

    const forward = await spawn('2');
    await workers.stop(one);
    await sleep(2_500);
    await Promise.all([workers.stop(forward), spawn('1')]);
    await sleep(1_500);
    db.postgres.restart();
    await sleep(2_000);
    // The runs that version 2 began still need it.
    await spawn('2');
  };
}

test(
  'through kills, freezes, outages and deploys, each run ends, and each effect is kept, undone or outstanding',
  { timeout: 600_000 },
  async () => {
    captureErrors();
    const [runs, proxy] = [await db.connect(), await db.proxy()];
    const workers = fleet({ databaseUrl: proxy.url, from: 'bank', deadAfter: DEAD_AFTER, concurrency: 10 });
    const trouble = await makeTrouble(workers, proxy);

    // One reader serves every customer.
    let [events, waiting, isOver] = [[], [], false];
    const watching = (async () => {
      for (let round = 0; !isOver; round++, await sleep(20)) {
        events = workers.events();
        if (round % 15 === 0) waiting = await runs.list({ waiting: true }).catch(() => waiting);
      }
    })();
    const when = async (look) => {
      while (!look() && !isOver) await sleep(20);
      return look();
    };

    async function approve(handle, moment, index) {
      let hasEnded = false;
      void handle.result().then(
        () => (hasEnded = true),
        () => (hasEnded = true),
      );
      if (moment === 'parking')
        await when(() => hasEnded || events.some(({ order, step }) => order === handle.id && step === 'Charge'));
      if (moment === 'deadline') {
        const wait = await when(
          () => hasEnded || waiting.find(({ id }) => id === handle.id)?.waiting.find(({ name }) => name === 'Approval'),
        );
        await sleep(Math.max(0, (wait?.until ?? 0) - Date.now() + ((index % 7) - 3) * 15));
      }
      const receipt = await handle.answer(Approval, { approvedBy: handle.id }, { id: 'click' });
      // The run is waking just now.
      await sleep((index % 6) * 15);
      await handle.answer(Receipt, { receipt: handle.id });
      return receipt;
    }

    async function customer(index) {
      const [input, moment] = [orderOf(index), MOMENTS[index % 8]];
      const handle = await runs.start(Order, input, { id: input.order });
      const receipt = moment && moment !== 'never' ? await approve(handle, moment, index) : undefined;
      await handle.result();
      return { ...input, handle, isApproved: !moment || receipt === 'accepted' };
    }

    const customers = [];
    const arrivals = setInterval(() => customers.length < 300 && customers.push(customer(customers.length)), 250);
    const orders = await trouble()
      .finally(() => clearInterval(arrivals))
      .then(() => Promise.all(customers))
      .finally(() => ((isOver = true), watching));

    const outcomes = new Set();
    for (const { order, handle, fails, isApproved } of orders) {
      const [result, effects] = [await handle.result(), standing(workers.events(order))];
      const expected = !isApproved ? 'Approval' : fails ? 'Ship' : undefined;
      expect(result.causedFailure?.task.name, `${order}: ${result.reason}`).toBe(expected);
      if (result.success) expect(effects.map(({ step }) => step).sort(), order).toEqual(STEPS);
      else
        expect(
          result.outstanding.map(({ id }) => id),
          order,
        ).toEqual(expect.arrayContaining(effects.map(({ id }) => id)));
      outcomes.add(result.outstanding.length > 0 ? 'outstanding' : (expected ?? 'success'));
    }
    expect([...outcomes].sort()).toEqual(['Approval', 'Ship', 'outstanding', 'success']);
    for (const version of ['1', '2']) expect(await runs.list({ version, limit: 1 })).toHaveLength(1);

    writeFileSync(join(workers.folder, 'mended'), '');
    await Promise.all((await runs.list({ outstanding: true })).map(({ id }) => runs.get(id).retryRollback()));
    const kept = (await runs.list({ status: 'success' })).flatMap(({ id }) => STEPS.map((step) => `${id} ${step}`));
    expect(
      standing(workers.events())
        .map(({ order, step }) => `${order} ${step}`)
        .sort(),
    ).toEqual(kept.sort());
    expect(await runs.list({ outstanding: true })).toEqual([]);
  },
);
