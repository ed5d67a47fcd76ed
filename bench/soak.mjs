/** A million mixed runs, 1,000 at a time. It fails if an undo is lost, a timer is left or the heap grows. */
import { setImmediate as tick } from 'node:timers/promises';
import { figure, machine, printTable } from './report.mjs';
import { KINDS, tally } from './soak-kinds.mjs';

const RUNS = Number(process.env.RUNS ?? 1_000_000);
const AT_ONCE = 1_000;
const WARM_UP = 40_000;
/** Over a million runs this is two bytes each, less than any object. */
const HEAP_SLACK = 2 * 2 ** 20;

const kinds = Object.entries(KINDS);
/** It outlives every run, as a server's does. */
const { signal } = new AbortController();
const execute = (task, input, options) => task.execute(input, options);

/** Gives the size of the heap afterwards, which needs --expose-gc. */
async function soak(total) {
  let started = 0;
  const lane = async () => {
    while (started < total) {
      const [name, { task, status, stands, start = execute }] = kinds[started++ % kinds.length];
      const ledger = [];
      const result = await start(task, { ledger }, { signal });
      if (result.status === status && ledger.join() === stands) continue;
      throw new Error(`A run with ${name} ended ${result.status}, leaving [${ledger}] where [${stands}] should stand`);
    }
  };
  await Promise.all(Array.from({ length: AT_ONCE }, lane));
  await tick();
  globalThis.gc();
  globalThis.gc();
  return process.memoryUsage().heapUsed;
}

const before = await soak(WARM_UP);
tally.undos = 0;
const began = performance.now();
const after = await soak(RUNS);
const timers = process.getActiveResourcesInfo().filter((kind) => kind === 'Timeout').length;
const count = (number) => number.toLocaleString('en-US');
printTable(
  `Load (${machine})`,
  ['Runs', 'Seconds', 'Undos, all in order', 'Timers left', 'Heap before, MB', 'Heap after, MB'],
  [
    [
      ...[count(RUNS), figure((performance.now() - began) / 1000), count(tally.undos), timers],
      ...[before, after].map((bytes) => figure(bytes / 2 ** 20)),
    ],
  ],
);
if (timers > 0) throw new Error('A timer has outlived its run');
if (after - before > HEAP_SLACK) throw new Error('The heap has grown');
