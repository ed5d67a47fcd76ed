import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { inspect } from 'node:util';
import { expect, onTestFinished, test } from 'vitest';
import { useDatabase } from '../support/durable.js';
import { captureErrors, fails, gate, sleep, task, tracker, workflow } from '../support/helpers.js';
import { freePort, NOBODY } from '../support/postgres.mjs';
import { until } from '../support/workers.js';

const db = useDatabase();

/** Its second step waits for `open`, and its third fails. */
function order() {
  const [{ log, step }, { open, opened }] = [tracker(), gate()];
  const Flow = workflow().step([step('A'), step('B', () => opened), step('C', fails)]);
  const expectUndone = async (handle) => {
    expect(await handle.result()).toMatchObject({ reason: 'No', rolledBack: true });
    expect(log).toEqual(['A', 'B', 'C', 'undo C', 'undo B', 'undo A']);
  };
  return { Flow, open, reached: () => until(() => log.includes('B')), expectUndone };
}

test.each(['taskchart_batches', 'taskchart_runs', 'workflow_status', 'workflow_output', 'workflow_input'])(
  'a statement timeout on %s is waited out',
  async (table) => {
    captureErrors();
    const { Flow, open, reached, expectUndone } = order();
    const Next = task('Next');
    await db.connect();
    const locker = await db.client();
    await locker.query(`ALTER ROLE postgres IN DATABASE ${locker.database} SET statement_timeout = '500ms'`);
    const worker = await db.worker([Flow, Next], { concurrency: 1 });
    const [handle, queued] = [await worker.start(Flow, {}), await worker.start(Next, {})];
    await reached();
    await locker.query(`BEGIN; LOCK dbos.${table}`);
    open();
    const starting = worker.start(Next, {});
    await sleep(1_500);
    await locker.query('COMMIT');
    await expectUndone(handle);
    expect([(await queued.result()).status, (await (await starting).result()).status]).toEqual(['success', 'success']);
  },
);

test('a spell in which the database is read-only is waited out, and logged as what it is', async () => {
  const errors = captureErrors();
  const { Flow, open, reached, expectUndone } = order();
  const handle = await (await db.worker([Flow])).start(Flow, {});
  await reached();
  const admin = await db.client();
  await admin.query('SET default_transaction_read_only = off');
  await admin.query(`ALTER DATABASE ${admin.database} SET default_transaction_read_only = on`);
  await admin.query(`SELECT pg_terminate_backend(pid) FROM pg_stat_activity
    WHERE datname = current_database() AND pid <> pg_backend_pid()`);
  open();
  await until(() => errors().some((line) => line.includes('read-only transaction')));
  await admin.query(`ALTER DATABASE ${admin.database} RESET default_transaction_read_only`);
  await expectUndone(handle);
});

test('a worker finds a run whose dequeue committed with no reply', async () => {
  captureErrors();
  const { Flow, open, expectUndone } = order();
  const proxy = await db.proxy();
  await db.worker([Flow], { databaseUrl: proxy.url });
  proxy.dropsReply = (text, link) => {
    link.isDequeuing ||= text.includes('recovery_attempts = recovery_attempts + 1');
    return link.isDequeuing && text.includes('COMMIT') && ((proxy.dropsReply = undefined), true);
  };
  open();
  await expectUndone(await (await db.connect()).start(Flow, {}));
  expect(proxy.dropsReply).toBeUndefined();
});

test('every write may lose its reply once, and nothing runs twice or is refused', async () => {
  captureErrors();
  const { Flow, open, expectUndone } = order();
  const proxy = await db.proxy();
  const worker = await db.worker([Flow], { databaseUrl: proxy.url });
  const dropped = new Set();
  proxy.dropsReply = (text, link) => {
    // Each new connection sends a DO block, whose BEGIN opens no transaction.
    if (/BEGIN( ISOLATION|\0)/.test(text)) link.isInTransaction = true;
    link.write = /(INSERT INTO|UPDATE|DELETE FROM) dbos\.taskchart_\w+.{0,40}/.exec(text)?.[0] ?? link.write;
    if (link.isInTransaction && !/COMMIT\0|ROLLBACK/.test(text)) return false;
    const { write } = link;
    Object.assign(link, { write: undefined, isInTransaction: false });
    return write !== undefined && !dropped.has(write) && !!dropped.add(write);
  };
  open();
  const handle = await worker.start(Flow, {}, { id: 'x' });
  await expectUndone(handle);
  await handle.delete();
  expect(await worker.list()).toEqual([]);
  expect(dropped.size).toBeGreaterThanOrEqual(6);
});

test('a worker and a connection go on when their connections fall silent', async () => {
  captureErrors();
  const [{ log, step }, { open, opened }] = [tracker(), gate()];
  const [Slow, Next] = [workflow('Slow').step([step('A'), step('B', () => opened)]), task('Next')];
  const proxy = await db.proxy();
  const runs = await db.connect({ databaseUrl: proxy.url });
  await db.worker([Slow, Next], { databaseUrl: proxy.url, deadAfter: 6_000 });
  const slow = await runs.start(Slow, {});
  await until(() => log.includes('B'));
  proxy.silence();
  open();
  expect((await (await runs.start(Next, {})).result()).status).toBe('success');
  expect([(await slow.result()).status, log]).toEqual(['success', ['A', 'B']]);
});

test('a worker that is cut off for longer than its lease aborts its steps, and takes them up again', async () => {
  captureErrors();
  const signals = [];
  const Charge = task('Charge', (run) => (signals.push(run.signal) === 1 ? once(run.signal, 'abort').then(fails) : {}));
  const proxy = await db.proxy();
  await db.worker([Charge], { databaseUrl: proxy.url, deadAfter: 2_000 });
  const handle = await (await db.connect()).start(Charge, {});
  await until(() => signals.length === 1);
  proxy.isRefusing = true;
  proxy.cut();
  await until(() => signals[0].aborted);
  proxy.isRefusing = false;
  expect([(await handle.result()).status, signals.length]).toEqual(['success', 2]);
});

test('a step that blocks the event loop for longer than the lease still ends', async () => {
  captureErrors();
  const Crunch = task('Crunch', async () => {
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 2_500);
    await sleep(200);
  });
  const worker = await db.worker([Crunch], { deadAfter: 2_000 });
  expect((await (await worker.start(Crunch, {})).result()).status).toBe('success');
});

test('a URL that names a socket works, and no error shows a password', async () => {
  const A = task('A');
  const { port, pathname } = new URL(db.url);
  const urlOf = (folder) => `postgres://postgres:hunter2@${pathname}?host=${folder}&port=${port}`;
  const mistakes = [
    urlOf(join(db.postgres.folder, 'none')),
    'postgres://u:hunter2@[/db',
    'postgres://u:hunter2%@127.0.0.1:x/db',
    'mysql://u:hunter2@127.0.0.1/db',
  ];
  for (const databaseUrl of mistakes) {
    for (const error of [
      await db.connect({ databaseUrl }).catch((error) => error),
      await db.worker([A], { databaseUrl }).catch((error) => error),
    ]) {
      expect(error.message).toMatch('databaseUrl');
      expect(inspect(error, { depth: 9, showHidden: true })).not.toMatch('hunter2');
    }
  }
  const databaseUrl = urlOf(db.postgres.folder);
  const handle = await (await db.connect({ databaseUrl })).start(A, {});
  await db.worker([A], { databaseUrl });
  expect((await handle.result()).status).toBe('success');
});

const PGBOUNCER = ['pgbouncer', '/usr/sbin/pgbouncer'].find((path) => !spawnSync(path, ['--version']).error);

test.runIf(PGBOUNCER ?? process.env.REQUIRE_PGBOUNCER)('PgBouncer in session mode works', async () => {
  const { folder } = db.postgres;
  const [url, port] = [new URL(db.url), await freePort()];
  writeFileSync(join(folder, 'users'), '"postgres" ""\n');
  const settings = [
    ...['[databases]', `* = host=127.0.0.1 port=${url.port}`, '[pgbouncer]', 'pool_mode = session', 'pidfile ='],
    ...[
      'listen_addr = 127.0.0.1',
      `listen_port = ${port}`,
      'unix_socket_dir =',
      'auth_type = trust',
      'auth_file = users',
    ],
  ];
  writeFileSync(join(folder, 'pgbouncer.ini'), `${settings.join('\n')}\n`);
  const pooler = spawn(PGBOUNCER, ['pgbouncer.ini'], { cwd: folder, stdio: 'ignore', ...NOBODY });
  onTestFinished(() => (pooler.kill('SIGKILL'), once(pooler, 'exit')));
  url.port = String(port);
  await until(() => db.client(url.href).catch(() => false));

  const { Flow, open, expectUndone } = order();
  await db.worker([Flow], { databaseUrl: url.href });
  open();
  await expectUndone(await (await db.connect({ databaseUrl: url.href })).start(Flow, {}));
});
