/** Times each case for each contender in turn, round after round, and reports the median round. */
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { atMost, figure, machine, median, pairedRatio, printTable, printTargets } from './report.mjs';

const ROUNDS = Number(process.env.ROUNDS ?? 21);
const WARM_UP_ROUNDS = 3;
const ROUND_MS = 200;
const CONTENDERS =
  process.argv.length > 2 ? process.argv.slice(2) : ['taskchart', 'floor', 'plain', 'effect', 'medusa'];
const CASES = {
  succeeds: 'A task that succeeds',
  fails: 'A task that fails',
  hooked: 'A task with five callbacks and a middleware',
  workflow: 'A five-step workflow',
  undone: 'A five-step workflow that is undone',
  each: 'An `each` over 1,000 items',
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
  `Microseconds for one run (${machine})`,
  ['', ...CONTENDERS],
  Object.entries(CASES).map(([name, title]) => [
    title,
    ...CONTENDERS.map((contender) => time(`${contender} ${name}`)).map((micros) => (micros ? figure(micros) : '')),
  ]),
);
const ratio = (name, one, other, limit) =>
  samples[other] ? [atMost(name, pairedRatio(samples[one], samples[other]), limit, '×')] : [];
printTargets([
  ...ratio('The succeeding task, against the floor', 'taskchart succeeds', 'floor succeeds', 1.5),
  ...ratio('The failing task, against the succeeding one', 'taskchart fails', 'taskchart succeeds', 1.3),
  ...ratio('The five-step workflow, against the floor', 'taskchart workflow', 'floor succeeds', 9),
  ...ratio("The five-step workflow, against Medusa's", 'taskchart workflow', 'medusa workflow', 1),
]);
