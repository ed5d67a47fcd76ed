/** Five-step workflows a second, on taskchart and on bare DBOS. They take turns, each on a database of its own. */
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { startPostgres } from '../test/support/postgres.mjs';
import { figure, machine, median, pairedRatio, printTable, printTargets } from './report.mjs';

const ROUNDS = Number(process.env.ROUNDS ?? 11);
const RUNS = 300;
const NAMES = ['taskchart', 'bare'];

const postgres = await startPostgres();
process.on('exit', () => postgres.stop());
const children = [];
for (const name of NAMES) {
  const child = fork(new URL('durable-contender.mjs', import.meta.url), [name, await postgres.createDatabase()], {
    execArgv: ['--no-deprecation'],
  });
  children.push(child.on('exit', (code) => code && process.exit(code)));
  await once(child, 'message');
}

const rates = NAMES.map(() => []);
for (let round = -4; round < ROUNDS; round++) {
  for (const [index, child] of children.entries()) {
    child.send(RUNS);
    const [seconds] = await once(child, 'message');
    if (round >= 0) rates[index].push(RUNS / seconds);
  }
}
for (const child of children) child.kill();

printTable(
  `Five-step workflows a second (${machine})`,
  ['', 'Median', 'Least', 'Most'],
  NAMES.map((name, index) => [
    name,
    ...[median(rates[index]), Math.min(...rates[index]), Math.max(...rates[index])].map(figure),
  ]),
);
const ratio = pairedRatio(...rates);
printTargets([['Against bare DBOS', 'at least 0.8×', `${figure(ratio)}×`, ratio >= 0.8 ? 'met' : 'MISSED']]);
