/** How time and memory grow from 1,000 to 10,000, and what a waiting run holds. Needs --expose-gc. */
import { toPromise } from 'xstate';
import { answer, defineTask, defineWait, defineWorkflow, interpret } from '../dist/index.js';
import { figure, machine, median, printTable } from './report.mjs';
import { charge, Input, input } from './work.mjs';

const ROUNDS = 7;
const heap = () => (globalThis.gc(), globalThis.gc(), process.memoryUsage().heapUsed);

let pause;
let paused;
const Charge = defineTask({
  name: 'Charge',
  input: Input,
  returns: ['chargeId'],
  work: (run) => charge(run.input),
  rollback() {},
});
const Wait = Charge.extend({ work: async (run) => (paused++, await pause, charge(run.input)) });
const Approval = defineWait({ name: 'Approval', callbacks: { beforeExecution: () => void paused++ } });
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
  'Workflows that wait for an answer'(count) {
    const Flow = flow().step(Charge).step(Approval);
    return () =>
      many(count, () => {
        const actor = interpret(Flow, input).start();
        void pause.then(() => answer(actor, Approval));
        return toPromise(actor);
      });
  },
};

async function measure(start) {
  let resume;
  pause = new Promise((resolve) => (resume = resolve));
  paused = 0;
  const before = heap();
  let began = performance.now();
  const runs = start();
  do await new Promise(setImmediate);
  while (paused < runs.length);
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
printTable(`Growth (${machine})`, ['', 'ms, 1,000', 'ms, 10,000', 'MB, 1,000', 'MB, 10,000'], rows);
