/** Times each case for each contender in turn, round after round, and reports the median round. */
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { figure, machine, median, pairedRatio, printTable } from './report.mjs';

const ROUNDS = Number(process.env.ROUNDS ?? 21);
const WARM_UP_ROUNDS = 3;
const ROUND_MS = 200;
const TITLES = {
  taskchart: 'taskchart',
  floor: 'Floor',
  plain: 'Plain functions',
  effect3: 'Effect 3',
  effect4: 'Effect 4',
  medusa: 'Medusa workflows',
};
const CONTENDERS = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(TITLES);
const CASES = {
  succeeds: 'A task that succeeds',
  fails: 'A task that fails',
  hooked: 'A task with five callbacks and a middleware',
  workflow: 'A five-step workflow',
  undone: 'A five-step workflow that is undone',
  each: 'An `each` over 1,000 items',
};

/** Each is a case of taskchart's, and the contender and case that it is divided by. */
const RATIOS = {
  'A task, against the floor': ['succeeds', 'floor succeeds'],
  'Five steps, against the floor': ['workflow', 'floor succeeds'],
  'Five steps, against Medusa': ['workflow', 'medusa workflow'],
  'Five steps that are undone, against Medusa': ['undone', 'medusa undone'],
  'Five steps, against Effect 3': ['workflow', 'effect3 workflow'],
  'Five steps, against Effect 4': ['workflow', 'effect4 workflow'],
};

const replyFrom = (child) => once(child, 'message').then(([reply]) => reply);
const children = CONTENDERS.map((name) => fork(new URL('contender.mjs', import.meta.url), [name]));
for (const child of children) child.on('exit', (code) => code && process.exit(code));
await Promise.all(children.map(replyFrom));

const samples = {};
for (let round = -WARM_UP_ROUNDS; round < ROUNDS; round++) {
  for (const name of Object.keys(CASES)) {
    let expected;
    for (const [index, child] of children.entries()) {
      child.send({ name, time: ROUND_MS });
      const { work, micros } = await replyFrom(child);
      if (!work) continue;
      if (work !== (expected ??= work))
        throw new Error(`${CONTENDERS[index]} did ${work} for ${name}, not ${expected}`);
      if (round >= 0) (samples[`${CONTENDERS[index]} ${name}`] ??= []).push(micros);
    }
  }
}
for (const child of children) child.kill();

const time = (key) => samples[key] && median(samples[key]);
printTable(
  `One run (${machine})`,
  ['Microseconds', ...CONTENDERS.map((contender) => TITLES[contender])],
  Object.entries(CASES).map(([name, title]) => [
    title,
    ...CONTENDERS.map((contender) => time(`${contender} ${name}`)).map((micros) => (micros ? figure(micros) : '')),
  ]),
);
printTable(
  'Ratios, each the median of its rounds',
  ['', "taskchart's time, as a multiple"],
  Object.entries(RATIOS)
    .map(([title, [name, other]]) => [title, samples[`taskchart ${name}`], samples[other]])
    .filter(([, ours, theirs]) => ours && theirs)
    .map(([title, ours, theirs]) => [title, figure(pairedRatio(ours, theirs))]),
);
