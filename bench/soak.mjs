/** A million mixed runs, 1,000 at a time. It fails if an undo is lost or the heap grows. Needs --expose-gc. */
import { setImmediate as tick } from 'node:timers/promises';
import { backoff, defineTask, defineWorkflow, timeout } from '../dist/index.js';
import { figure, machine } from './report.mjs';

const RUNS = Number(process.env.RUNS ?? 1_000_000);
const AT_ONCE = 1_000;
const WARM_UP = 20_000;
/** Over a million runs this is two bytes each, less than any object. */
const HEAP_SLACK = 2 * 2 ** 20;

let undos = 0;
const effect = (name, then = () => undefined, settings = {}) =>
  defineTask({
    name,
    settings,
    async work(run) {
      if (run.attempt === 1) run.context.ledger.push(name);
      await tick();
      await then(run);
    },
    async rollback(run) {
      await tick();
      undos += 1;
      if (run.context.ledger.pop() !== name) run.context.ledger.push('out of order');
    },
  });

const throwOnce = (run) => {
  if (run.attempt === 1) throw new Error('Blip');
};
const [A, B] = [effect('A'), effect('B')];
const flow = (options) => defineWorkflow({ name: 'Flow', ...options }).step(A);
const shared = new AbortController();

/** Each with the effects that must stand afterwards. */
const KINDS = [
  { task: A, status: 'success', stands: 'A' },
  { task: flow({ middleware: timeout(600_000) }).step(B), status: 'success', stands: 'A,B' },
  { task: effect('Fail', (run) => run.fail()), status: 'failed', stands: '' },
  {
    task: effect('Retry', throwOnce, { retries: 1, retryDelay: backoff.linear({ base: 1 }) }),
    status: 'success',
    stands: 'Retry',
  },
  {
    task: flow()
      .step(effect('Cancel', (run) => run.context.controller.abort()))
      .step(B),
    status: 'failed',
    stands: '',
    cancels: true,
  },
  {
    task: flow()
      .parallel([B, effect('C')])
      .step(effect('Throw', throwOnce)),
    status: 'failed',
    stands: '',
  },
];

async function soak(total) {
  let started = 0;
  const lane = async () => {
    while (started < total) {
      const { task, status, stands, cancels } = KINDS[started++ % KINDS.length];
      const [ledger, controller] = [[], cancels ? new AbortController() : shared];
      const result = await task.execute({ ledger, controller }, { signal: controller.signal });
      if (result.status === status && ledger.join() === stands) continue;
      throw new Error(`${task.name} ended ${result.status}, leaving [${ledger}] where [${stands}] should stand`);
    }
  };
  await Promise.all(Array.from({ length: AT_ONCE }, lane));
  await tick();
  globalThis.gc();
  globalThis.gc();
  return process.memoryUsage().heapUsed;
}

const before = await soak(WARM_UP);
undos = 0;
const began = performance.now();
const after = await soak(RUNS);
const megabytes = (bytes) => `${figure(bytes / 2 ** 20)} MB`;
console.log(`${figure(RUNS)} runs in ${figure((performance.now() - began) / 1000)} s (${machine})`);
console.log(
  `All ${undos.toLocaleString('en-US')} undos happened, in order. Heap: ${megabytes(before)} before, ${megabytes(after)} after.`,
);
if (after - before > HEAP_SLACK) throw new Error('The heap has grown');
