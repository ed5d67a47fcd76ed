/** Both contenders queue the same five steps, with the same concurrency, pool and polling, and wait for every result. */
import { DBOS } from '../node_modules/@dbos-inc/dbos-sdk/dist/src/index.js';
import { startWorker } from '../dist/durable.js';
import { defineTask, defineWorkflow } from '../dist/index.js';
import { calls, charge, Input, input } from './work.mjs';

const [name, databaseUrl] = process.argv.slice(2);
const NAMES = ['A', 'B', 'C', 'D', 'E'];
const CONCURRENCY = 25;

const contenders = {
  async taskchart() {
    const steps = NAMES.map((name) =>
      defineTask({ name, input: Input, returns: ['chargeId'], work: (run) => charge(run.input) }),
    );
    const Flow = defineWorkflow({ name: 'Flow' }).step(steps);
    const worker = await startWorker({ tasks: [Flow], version: '1', databaseUrl, concurrency: CONCURRENCY });
    return async () => {
      const handle = await worker.start(Flow, input);
      return () => handle.result();
    };
  },
  async bare() {
    async function flow(given) {
      let output;
      for (const name of NAMES) output = await DBOS.runStep(() => charge(Input.parse(given)), { name });
      return output;
    }
    const registered = DBOS.registerWorkflow(flow);
    DBOS.setConfig({ name: 'bare', systemDatabaseUrl: databaseUrl, systemDatabasePoolSize: 10, logLevel: 'error' });
    await DBOS.launch();
    await DBOS.registerQueue('bare', { workerConcurrency: CONCURRENCY, minPollingIntervalMs: 50 });
    return async () => {
      const handle = await DBOS.startWorkflow(registered, { queueName: 'bare' })(input);
      return () => handle.getResult({ pollingIntervalMs: 50 });
    };
  },
};

const start = await contenders[name]();
process.on('message', async (runs) => {
  calls.charge = 0;
  const began = performance.now();
  const results = await Promise.all(Array.from({ length: runs }, start));
  // One after another, since hundreds of DBOS handles that each poll would slow the bare side unfairly.
  for (const result of results) await result();
  if (calls.charge !== runs * NAMES.length) throw new Error(`${name} ran ${calls.charge} steps for ${runs} workflows`);
  process.send((performance.now() - began) / 1000);
});
process.send('ready');
