/** How time and memory grow from 1,000 to 10,000, and what a waiting run holds. Needs --expose-gc. */
import { defineTask, defineWorkflow } from '../dist/index.js';
import { figure, median, printTable } from './report.mjs';
import { charge, Input, input } from './work.mjs';

const ROUNDS = 7;
const heap = () => (globalThis.gc(), globalThis.gc(), process.memoryUsage().heapUsed);

let pause;
const Charge = defineTask({
  name: 'Charge',
  input: Input,
  returns: ['chargeId'],
  work: (run) => charge(run.input),
  rollback() {},
});
const Wait = Charge.extend({ work: async (run) => (await pause, charge(run.input)) });
const flow = () => defineWorkflow({ name: 'Flow' });
const many = (count, make) => Array.from({ length: count }, (_, index) => make(index));

/** Each gives a function that starts the work, which then waits at its peak until `pause` resolves. */
const CASES = {
  Steps(count) {
    const Flow = many(count - 1, () => Charge)
      .reduce((built, step) => built.step(step), flow())
      .step(Wait);
    return () => [Flow.execute(input)];
  },
  Items(count) {
    const Flow = flow()
      .each(() => many(count, Number), Charge, { into: 'charges', concurrency: 10 })
      .step(Wait);
    return () => [Flow.execute(input)];
  },
  'Concurrent runs': (count) => () => many(count, () => Wait.execute(input)),
};

async function measure(start) {
  let resume;
  pause = new Promise((resolve) => (resume = resolve));
  const before = heap();
  let began = performance.now();
  const runs = start();
  await new Promise(setImmediate);
  let ms = performance.now() - began;
  const bytes = heap() - before;
  began = performance.now();
  resume();
  if (!(await Promise.all(runs)).every((result) => result.success)) throw new Error('A run failed');
  ms += performance.now() - began;
  return { ms, bytes };
}

const rows = [];
for (const [name, prepare] of Object.entries(CASES)) {
  const starts = [prepare(1_000), prepare(10_000)];
  const samples = [[], []];
  for (let round = -2; round < ROUNDS; round++) {
    for (const [index, start] of starts.entries()) {
      const sample = await measure(start);
      if (round >= 0) samples[index].push(sample);
    }
  }
  const [ms, bytes] = ['ms', 'bytes'].map((key) => samples.map((list) => median(list.map((sample) => sample[key]))));
  rows.push([name, ...ms.map(figure), ...bytes.map((each) => figure(each / 2 ** 20))]);
}
printTable('Growth', ['', 'ms, 1,000', 'ms, 10,000', 'MB, 1,000', 'MB, 10,000'], rows);
