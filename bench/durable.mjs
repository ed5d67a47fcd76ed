/** What durable runs cost, against bare DBOS. The contenders take turns, each on a database of its own. */
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import pg from '../node_modules/pg/lib/index.js';
import { connect } from '../dist/durable.js';
import { startPostgres } from '../test/support/postgres.mjs';
import { Approval } from './durable-wait.mjs';
import { atMost, figure, machine, median, pairedRatio, printTable, printTargets } from './report.mjs';

const ROUNDS = Number(process.env.ROUNDS ?? 7);
const WAITING = Number(process.env.WAITING ?? 10_000);
const RUNS = 300;
const ROWS = 1_000;

const postgres = await startPostgres();
process.on('exit', () => postgres.stop());

async function contender(name) {
  const url = await postgres.createDatabase();
  const child = fork(new URL('durable-contender.mjs', import.meta.url), [name, url], {
    execArgv: ['--no-deprecation', '--expose-gc'],
  });
  child.on('exit', (code) => code && process.exit(code));
  await once(child, 'message');
  const ask = async (...job) => (child.send(job), (await once(child, 'message'))[0][0]);
  return { url, ask, stop: () => (child.kill(), once(child, 'exit')) };
}

/** Gives each contender's figure for each round. */
async function inTurns(contenders, warmUps, rounds, measure) {
  const figures = contenders.map(() => []);
  for (let round = -warmUps; round < rounds; round++) {
    for (const [index, each] of contenders.entries()) {
      const value = await measure(each);
      if (round >= 0) figures[index].push(value);
    }
  }
  return figures;
}

/** What the database holds and has logged. `records` is before Postgres compresses them. */
async function bytesOf({ url }) {
  const client = new pg.Client(url);
  await client.connect();
  const { rows } = await client.query(`SELECT
    (SELECT sum(pg_total_relation_size(oid)) FROM pg_class WHERE relkind = 'r' AND relnamespace = 'dbos'::regnamespace)::float AS disk,
    (pg_current_wal_lsn() - '0/0')::float AS log,
    ((SELECT sum(octet_length(record)) FROM dbos.taskchart_batches) +
      (SELECT sum(octet_length(start_record) + octet_length(end_record)) FROM dbos.taskchart_runs))::float AS records`);
  await client.end();
  return rows[0];
}

async function withBytes(worker, ...job) {
  const [before, value, after] = [await bytesOf(worker), await worker.ask(...job), await bytesOf(worker)];
  return {
    value,
    disk: after.disk - before.disk,
    log: after.log - before.log,
    records: after.records - before.records,
  };
}

const spread = (name, values) => [name, ...[median(values), Math.min(...values), Math.max(...values)].map(figure)];
const printSpreads = (title, rows) => printTable(title, ['', 'Median', 'Least', 'Most'], rows);
const atLeast = (name, value, limit) => [
  name,
  `at least ${limit}×`,
  `${figure(value)}×`,
  value >= limit ? 'met' : 'MISSED',
];

/** The queues are polled, so no round may begin in step with them. */
const outOfStep = () => sleep(Math.random() * 50);

async function measureWaiting(worker) {
  await worker.ask('run', { runs: RUNS });
  await worker.ask('park', { from: -200, count: 200 });
  const before = await worker.ask('heap');
  await worker.ask('park', { from: 0, count: WAITING });
  return ((await worker.ask('heap')) - before) / 2 ** 20;
}

async function measureAnswers({ url }) {
  const runs = await connect({ databaseUrl: url });
  const delays = [];
  for (let id = 0; id < 40; id++) {
    await outOfStep();
    const [handle, sentAt] = [runs.get(`${id}`), Date.now()];
    await handle.answer(Approval, { approved: true });
    delays.push((await handle.result()).context.resumedAt - sentAt);
  }
  await runs.stop();
  return delays;
}

async function measureRows(worker) {
  const rounds = [];
  for (let round = -1; round < 3; round++) {
    const few = await withBytes(worker, 'each', ROWS);
    if (round >= 0) rounds.push([few, await withBytes(worker, 'each', 10 * ROWS)]);
  }
  return [0, 1].map((size) => ({
    cpu: median(rounds.map((pair) => pair[size].value)),
    bytes: rounds[0][size].records,
  }));
}

/** From workflows of 1 and of 21 steps, less what a worker asks when it is idle. */
async function measureCosts(worker) {
  const idle = await worker.ask('cost', { steps: 1, runs: 0 });
  const perSecond = idle.queries / idle.seconds;
  const perRun = async (steps) => {
    const { value, records, disk, log } = await withBytes(worker, 'cost', { steps, runs: RUNS });
    return [value.queries - perSecond * value.seconds, records, disk, log].map((total) => total / RUNS);
  };
  const [short, long] = [await perRun(1), await perRun(21)];
  const step = long.map((value, index) => (value - short[index]) / 20);
  printTable(
    'What the database does',
    ['', 'Queries', 'Bytes of records', 'Bytes on disk', 'Bytes of WAL'],
    [
      ['Each step', ...step.map(figure)],
      ['Each run, besides its steps', ...short.map((value, index) => figure(value - step[index]))],
      ['An idle worker, each second', figure(perSecond), '', '', ''],
    ],
  );
}

const [laden, ours, bare] = [await contender('taskchart'), await contender('taskchart'), await contender('bare')];
const megabytes = await measureWaiting(laden);
const rates = await inTurns(
  [ours, laden, bare],
  3,
  ROUNDS,
  async ({ ask }) => RUNS / (await ask('run', { runs: RUNS })),
);
const ladenName = `With ${figure(WAITING)} runs waiting`;
printSpreads(
  `Five-step workflows a second (${machine})`,
  ['taskchart', ladenName, 'Bare DBOS'].map((name, index) => spread(name, rates[index])),
);
const answers = await measureAnswers(laden);
await laden.stop();

// A taskchart worker is told when its own run ends. DBOS has to poll, so it may do that often.
const alone = async ({ ask }) => (await outOfStep(), 1000 * (await ask('run', { runs: 1, pollingIntervalMs: 5 })));
const idle = await inTurns([ours, bare], 5, 81, alone);
await bare.stop();
const [wakes] = await inTurns([ours], 0, 3, ({ ask }) => ask('wake', 1_000));
printSpreads('Milliseconds', [
  spread('One run on an idle worker', idle[0]),
  spread('The same on bare DBOS', idle[1]),
  spread('From an answer to the next step', answers),
  spread('The same after 1,000 rounds of a loop', wakes),
]);

await measureCosts(ours);
const [few, many] = await measureRows(ours);
await ours.stop();
printTable(
  'An each over rows that are in the context',
  ['Rows', "Seconds of the worker's CPU", 'Bytes of records'],
  [[ROWS, few.cpu, few.bytes].map(figure), [10 * ROWS, many.cpu, many.bytes].map(figure)],
);

printTargets([
  atMost(`Memory for ${figure(WAITING)} waiting runs`, megabytes, 10, ' MB'),
  atLeast('Throughput beside them, against none', pairedRatio(rates[1], rates[0]), 0.9),
  atMost('The slowest answer', Math.max(...answers), 1_000, ' ms'),
  atMost('CPU for ten times the rows', many.cpu / few.cpu, 12, '×'),
  atMost('Bytes for ten times the rows', many.bytes / few.bytes, 12, '×'),
  atLeast('Throughput against bare DBOS', pairedRatio(rates[0], rates[2]), 0.8),
  atMost('An idle run against bare DBOS', median(idle[0]) / median(idle[1]), 1.3, '×'),
]);
