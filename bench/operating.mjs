/**
 * How long the dashboard and the command take among 100,000 stored runs, or RUNS. A few runs are real, and the rest are
 * copies of them with their records. PLANS=1 also prints how Postgres answers each query.
 */
import { execFile } from 'node:child_process';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import pg from 'pg';
import { connect, startWorker } from '../dist/durable.js';
import { defineTask, defineWait, defineWorkflow } from '../dist/index.js';
import { startInspector } from '../dist/inspect.js';
import { startPostgres } from '../test/support/postgres.mjs';
import { figure, machine, median, printTable } from './report.mjs';

const RUNS = Number(process.env.RUNS ?? 100_000);
const ROUNDS = Number(process.env.ROUNDS ?? 11);

/** Of every 1,000 runs, how many are of each kind. */
const MIX = { success: 958, failed: 30, waiting: 10, outstanding: 1, export: 1 };

async function storeOneOfEach(databaseUrl) {
  const step = (name, work = () => {}, rollback) => defineTask({ name, work, rollback });
  const refund = (run) => run.context.kind === 'outstanding' && Promise.reject(new Error('503'));
  const Order = defineWorkflow({ name: 'Order' })
    .step([step('Reserve'), step('Charge', undefined, refund), step('Pack')])
    .step(defineWait({ name: 'Approval' }), { if: (run) => run.context.kind === 'waiting' })
    .step(step('Ship', (run) => run.context.kind !== 'success' && run.fail('No courier')));
  const Export = step('Export');
  const worker = await startWorker({ tasks: [Order, Export], version: '1', databaseUrl });
  for (const kind of Object.keys(MIX)) {
    const handle = await worker.start(kind === 'export' ? Export : Order, { kind }, { id: kind });
    if (kind !== 'waiting') await handle.result();
  }
  while ((await worker.list({ waiting: true })).length === 0) await sleep(50);
  await worker.stop();
}

/** The copies are `order-1` and so on, a second apart, with the kinds spread among them. */
async function copyThem(client) {
  const othersOf = async (table, ...own) =>
    (await client.query(`SELECT * FROM dbos.${table} LIMIT 0`)).fields
      .filter(({ name }) => !own.includes(name))
      .map(({ name }) => `"${name}"`);
  const ofRun = await othersOf('taskchart_runs', 'id', 'serial', 'tag', 'created_at');
  const ofTurn = await othersOf('workflow_status', 'workflow_uuid', 'created_at');
  const kinds = Object.entries(MIX).flatMap(([kind, count]) => Array(count).fill(kind));
  await client.query(
    `CREATE TEMP TABLE copies AS
     SELECT 'order-' || n AS copy, ($1::text[])[1 + n * 387 % 1000] AS kind, 1000 * ($2 + 1 - n) AS age
     FROM generate_series(1, $2::bigint) AS n`,
    [kinds, RUNS],
  );
  await client.query(`
    INSERT INTO dbos.taskchart_runs (id, tag, created_at, ${ofRun})
      SELECT copy, copy, created_at - age, ${ofRun} FROM copies JOIN dbos.taskchart_runs ON id = kind ORDER BY age DESC;
    INSERT INTO dbos.workflow_status (workflow_uuid, created_at, ${ofTurn})
      SELECT copy, created_at - age, ${ofTurn} FROM copies JOIN dbos.workflow_status ON workflow_uuid = kind ORDER BY age DESC;
    INSERT INTO dbos.taskchart_batches (run, position, record)
      SELECT made.serial, position, record FROM copies JOIN dbos.taskchart_runs AS made ON made.id = copy
      JOIN dbos.taskchart_runs AS model ON model.id = kind JOIN dbos.taskchart_batches ON run = model.serial;
    ANALYZE`);
}

/** The queries that search the runs while `action` lasts. */
async function searchesOf(action) {
  const { query } = pg.Client.prototype;
  const searches = [];
  pg.Client.prototype.query = function (first, ...others) {
    const { text, values } = typeof first === 'string' ? { text: first, values: others[0] } : first;
    if (/taskchart_runs[^]*ORDER BY run\.created_at|AS "needsPerson"/.test(text)) searches.push({ text, values });
    return query.call(this, first, ...others);
  };
  await action().finally(() => (pg.Client.prototype.query = query));
  return searches;
}

async function pagesRead(client, title, searches) {
  let pages = 0;
  for (const { text, values } of searches) {
    const { rows } = await client.query(`EXPLAIN (ANALYZE, BUFFERS, COSTS OFF, TIMING OFF) ${text}`, values);
    const plan = rows.map((row) => row['QUERY PLAN']).join('\n');
    if (process.env.PLANS) console.log(`\n${title}\n${plan}`);
    for (const count of /Buffers: shared(.*)/.exec(plan)[1].match(/(?<=hit=|read=)\d+/g)) pages += Number(count);
  }
  return pages;
}

async function millisecondsOf(action) {
  const times = [];
  for (let round = 0; round < ROUNDS; round++) {
    const began = performance.now();
    await action();
    times.push(performance.now() - began);
  }
  return [median(times), Math.max(...times)].map(figure);
}

const postgres = await startPostgres();
process.on('exit', () => postgres.stop());
const databaseUrl = await postgres.createDatabase();
await storeOneOfEach(databaseUrl);
const client = new pg.Client(databaseUrl);
await client.connect();
await copyThem(client);

const runs = await connect({ databaseUrl });
const inspector = await startInspector({ runs });
const { origin, searchParams } = new URL(inspector.url);

async function ask(path) {
  const response = await fetch(`${origin}/stored/${path}&${searchParams}`);
  if (!response.ok) throw new Error(`${path}: ${await response.text()}`);
  return response.json();
}

const REQUESTS = {
  'The first page: counts and list': ['overview?', 'runs?view=needsPerson'],
  'The causes of 50 outstanding runs': ['causes?view=outstanding'],
  'The latest 50': ['runs?view=all'],
  'A page near the oldest': ['runs?view=all&after=order-100'],
  'By status': ['runs?view=failed'],
  'By a status that none has': ['runs?view=setAside'],
  'Those that wait': ['runs?view=waiting'],
  'By a rare task': ['runs?task=Export'],
  'By status and task, with no match': ['runs?view=failed&task=Export'],
  'A whole id': [`runs?text=order-${RUNS / 2}`],
  'The start of nearly every id': ['runs?text=order-'],
  'The start of many old ids': ['runs?text=order-1'],
  'A reason, in the steps of 100 runs': ['runs?text=courier'],
  'One run': ['run?id=order-17'],
};

const rows = [];
for (const [title, paths] of Object.entries(REQUESTS)) {
  const action = () => Promise.all(paths.map(ask));
  const times = await millisecondsOf(action);
  const pages = await pagesRead(client, title, await searchesOf(action));
  rows.push([title, ...times, pages > 0 ? figure(pages) : '']);
}

const bin = fileURLToPath(new URL('../dist/cli.js', import.meta.url));
for (const words of ['runs list', 'runs list --stuck', 'runs show order-17']) {
  const env = { DATABASE_URL: databaseUrl };
  const action = () => promisify(execFile)(process.execPath, [bin, ...words.split(' ')], { env });
  rows.push([`\`taskchart ${words}\`, with Node's start`, ...(await millisecondsOf(action)), '']);
}

printTable(
  `Among ${RUNS.toLocaleString('en-US')} runs (${machine})`,
  ['', 'Median ms', 'Most ms', '8 kB pages that its search reads'],
  rows,
);
await Promise.all([inspector.close().then(runs.stop), client.end()]);
