/**
 * A worker that does what `durable.mjs` asks, and says what it cost. Both contenders queue the same five steps, with the
 * same concurrency, pool and polling, and wait for every result.
 */
import { setTimeout as sleep } from 'node:timers/promises';
// These are the project's copies, since Medusa brings a pg and a zod of its own.
import { DBOS } from '../node_modules/@dbos-inc/dbos-sdk/dist/src/index.js';
import pg from '../node_modules/pg/lib/index.js';
import * as z from '../node_modules/zod/index.js';
import { startWorker } from '../dist/durable.js';
import { defineTask, defineWorkflow } from '../dist/index.js';
import { Approval } from './durable-wait.mjs';
import { calls, charge, Input, input } from './work.mjs';

const [name, databaseUrl] = process.argv.slice(2);
const NAMES = ['A', 'B', 'C', 'D', 'E'];
const CONCURRENCY = 25;

const times = (count, make) => Promise.all(Array.from({ length: count }, (_, index) => make(index)));

/** Only for `cost`, so that it slows nothing else. */
function countQueries() {
  const { query } = pg.Client.prototype;
  let count = 0;
  pg.Client.prototype.query = function (...values) {
    count += 1;
    return query.apply(this, values);
  };
  return () => {
    pg.Client.prototype.query = query;
    if (count === 0) throw new Error('No query was counted');
    return count;
  };
}

function check(result) {
  if (!result.success) throw new Error(`${result.task.name}: ${result.reason}`);
  return result;
}

async function taskchart() {
  const step = (name) => defineTask({ name, input: Input, returns: ['chargeId'], work: (run) => charge(run.input) });
  const flowOf = (steps) =>
    defineWorkflow({ name: `Flow${steps}` }).step(Array.from({ length: steps }, (_, index) => step(`Step${index}`)));
  const flows = Object.fromEntries([1, 5, 21].map((steps) => [steps, flowOf(steps)]));
  const Resumed = defineTask({ name: 'Resumed', work: () => ({ resumedAt: Date.now() }) });
  const Refund = defineWorkflow({ name: 'Refund' }).step([step('Ask'), Approval, Resumed]);
  const Row = defineTask({
    name: 'Row',
    input: z.object({ row: z.object({ sku: z.string() }) }),
    returns: ['sku'],
    work: (run) => ({ sku: run.input.row.sku }),
  });
  const each = { input: (_run, row) => ({ row }), into: 'imported', concurrency: 10 };
  const Import = defineWorkflow({ name: 'Import' }).each((run) => run.context.rows, Row, each);
  const Count = defineTask({ name: 'Count', work: (run) => ({ left: run.context.left - 1 }) });
  const Long = defineWorkflow({ name: 'Long' })
    .repeat(Count, { until: (run) => run.context.left === 0, max: 100_000 })
    .step([Approval, Resumed]);
  const tasks = [...Object.values(flows), Refund, Import, Long];
  const worker = await startWorker({ tasks, version: '1', databaseUrl, concurrency: CONCURRENCY });
  const finish = async (task, given) => check(await (await worker.start(task, given)).result());
  return {
    async start() {
      const handle = await worker.start(flows[5], input);
      return () => handle.result().then(check);
    },
    async park({ from, count }) {
      for (let done = 0; done < count; done += 100)
        await times(100, (index) => worker.start(Refund, input, { id: `${from + done + index}` }));
      const isBusy = async (filter) => (await worker.list({ ...filter, limit: 1 })).length > 0;
      while ((await isBusy({ status: 'queued' })) || (await isBusy({ status: 'running', waiting: false })))
        await sleep(500);
    },
    async heap() {
      await sleep(1_500);
      globalThis.gc();
      const { heapUsed, external } = process.memoryUsage();
      return heapUsed + external;
    },
    async each(count) {
      const rows = Array.from({ length: count }, (_, index) => ({ sku: `sku-${index}`, cents: index }));
      globalThis.gc();
      const before = process.cpuUsage();
      const { context } = await finish(Import, { rows });
      const { user, system } = process.cpuUsage(before);
      if (context.imported.length !== count)
        throw new Error(`${context.imported.length} of ${count} rows were imported`);
      return (user + system) / 1e6;
    },
    /** Gives the milliseconds from an answer to the next step, for a run that is parked after so many rounds. */
    async wake(rounds) {
      const handle = await worker.start(Long, { left: rounds });
      while ((await worker.list({ task: 'Long', waiting: true })).length === 0) await sleep(100);
      // A long run stays on its worker for up to three seconds.
      await sleep(4_000);
      const sentAt = Date.now();
      await handle.answer(Approval, { approved: true });
      return check(await handle.result()).context.resumedAt - sentAt;
    },
    /** With no runs, it counts what an idle worker asks in two seconds. */
    async cost({ steps, runs }) {
      const [counted, began] = [countQueries(), performance.now()];
      const handles = await times(runs, () => worker.start(flows[steps], input));
      for (const handle of handles) check(await handle.result());
      await sleep(runs > 0 ? 200 : 2_000);
      return { queries: counted(), seconds: (performance.now() - began) / 1000 };
    },
  };
}

async function bare() {
  async function flow(given) {
    let output;
    for (const name of NAMES) output = await DBOS.runStep(() => charge(Input.parse(given)), { name });
    return output;
  }
  const registered = DBOS.registerWorkflow(flow);
  DBOS.setConfig({ name: 'bare', systemDatabaseUrl: databaseUrl, systemDatabasePoolSize: 10, logLevel: 'error' });
  await DBOS.launch();
  await DBOS.registerQueue('bare', { workerConcurrency: CONCURRENCY, minPollingIntervalMs: 50 });
  return {
    async start() {
      const handle = await DBOS.startWorkflow(registered, { queueName: 'bare' })(input);
      return (pollingIntervalMs) => handle.getResult({ pollingIntervalMs });
    },
  };
}

const contender = await { taskchart, bare }[name]();

/** Gives the seconds that so many runs take. */
contender.run = async ({ runs, pollingIntervalMs = 50 }) => {
  calls.charge = 0;
  const began = performance.now();
  // One after another, since hundreds of DBOS handles that each poll would slow the bare side unfairly.
  for (const result of await times(runs, contender.start)) await result(pollingIntervalMs);
  if (calls.charge !== runs * NAMES.length) throw new Error(`${name} ran ${calls.charge} steps for ${runs} workflows`);
  return (performance.now() - began) / 1000;
};

process.on('disconnect', () => process.exit());
process.on('message', async ([job, given]) => process.send([await contender[job](given)]));
process.send('ready');
