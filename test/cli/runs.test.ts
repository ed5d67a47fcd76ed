import { randomBytes } from 'node:crypto';
import pg from 'pg';
import { expect, onTestFinished, test, vi } from 'vitest';
import { SECRET, shops, until } from '../support/refund-shop.js';
import { readOnlyUrlOf, restoreFirstRelease } from '../support/stored-runs.js';
import { launchCommand, taskchart } from './command.js';

vi.setConfig({ testTimeout: 180_000 });

const openShop = shops();

function operatorOf({ databaseUrl }, env) {
  const run = (words) => taskchart(words, { DATABASE_URL: databaseUrl, ...env });
  const json = async (words) => JSON.parse((await run(`${words} --json`)).out);
  return { run, json, ids: async (filters) => (await json(`runs list ${filters}`)).map(({ id }) => id) };
}

test('the gateway is down, 50 refunds are outstanding, it comes back, and one command settles each exactly once', async () => {
  const shop = await openShop();
  const { run, json, ids } = operatorOf(shop);
  await shop.finish('fine');
  const orders = await shop.strand(50);

  expect((await run('runs list')).err).toContain('50 need a person: taskchart runs list --stuck');
  expect(await ids('--outstanding')).toEqual(orders.toReversed());
  expect((await run('runs list --stuck')).out).toMatch(
    /^order-7 +PlaceOrder +failed +1 +\S+Z +1 +the undo of ChargeCard threw \[Error\] 503 Service Unavailable$/m,
  );
  const { out } = await run('runs show order-7');
  expect(out).toMatch(
    /ReserveStock \[undone\]\n├─ ✓ ChargeCard \[undo failed, OUTSTANDING\]\n│ {2}├─ ! rollback threw: \[Error\] 503/,
  );
  expect(out).toContain('input: {"order":"order-7","cardToken":"[FILTERED]"}\n│  └─ output: {"chargeId":"ch_order-7"}');
  expect(out).toContain('✗ ShipOrder failed: No courier [source: fail]');
  expect(out).toContain('taskchart runs retry-rollback order-7');

  expect(await run('runs retry-rollback order-7')).toMatchObject({
    code: 1,
    err: expect.stringMatching(/1 still outstanding.*503/),
  });
  expect(shop.gateway.refunds).toEqual([]);

  shop.gateway.isDown = false;
  expect(await run('runs retry-rollback --all')).toMatchObject({
    code: 0,
    out: expect.stringMatching(/\[50\/50\].*settled\n50 of 50 settled/),
  });
  expect(await json('runs list --stuck')).toEqual([]);
  expect(await json('runs retry-rollback --all')).toEqual([]);
  expect(await json('runs retry-rollback order-7')).toEqual([
    { id: 'order-7', outcome: 'done', message: 'nothing is outstanding' },
  ]);
  expect(shop.gateway.refunds.toSorted()).toEqual(orders.map((id) => `ch_${id}`).sort());
  expect(shop.gateway.released).toHaveLength(50);
  expect((await shop.worker.get('order-7').result()).rolledBack).toBe(true);
});

test('two people who retry at once refund nothing twice, and with no worker the request stands', async () => {
  const shop = await openShop();
  const { run, ids } = operatorOf(shop);
  const orders = await shop.strand(6);
  shop.gateway.isDown = false;
  await shop.worker.stop();
  expect(await run('runs retry-rollback order-1 --timeout 1')).toMatchObject({
    code: 1,
    err: expect.stringContaining('no worker of version 1 is alive. The request stands'),
  });
  await shop.deploy();
  await until(() => shop.gateway.refunds.length > 0);
  const both = await Promise.all([run('runs retry-rollback --all'), run('runs retry-rollback --all')]);
  expect(both.map(({ code }) => code)).toEqual([0, 0]);
  expect(await ids('--stuck')).toEqual([]);
  expect(shop.gateway.refunds.toSorted()).toEqual(orders.map((id) => `ch_${id}`));
});

test('runs are listed by filter, shown while unfinished without their secrets, cancelled and deleted', async () => {
  const shop = await openShop();
  const { run, json, ids } = operatorOf(shop);
  await shop.finish('done_1');
  await shop.strand(1);
  await (await shop.worker.start(shop.ImportRows, {}, { id: 'import' })).result();
  const large = await shop.awaitApproval('large');

  const filters = [
    '--status success',
    '--task ImportRows',
    '--waiting',
    '--version 2',
    '--id done_',
    '--id %',
    '--limit 2 --after large',
  ];
  expect(await Promise.all(filters.map(ids))).toEqual([
    ['import', 'done_1'],
    ['import'],
    ['large'],
    [],
    ['done_1'],
    [],
    ['import', 'order-1'],
  ]);
  expect((await run('runs list --limit 1')).err).toContain('There are more');

  const shown = await json('runs show large');
  expect(shown).toMatchObject({
    status: 'running',
    waiting: [{ name: 'Approval', until: expect.stringMatching(/Z$/) }],
  });
  expect(shown.progress.steps.map(({ name, status }) => `${name} ${status}`)).toEqual([
    ...['ReserveStock success', 'ChargeCard success', 'SendCoupon success', 'Approval waiting'],
  ]);
  expect(shown.progress.input).toMatchObject({ order: 'large', iban: '[FILTERED]' });
  expect(JSON.stringify([shown, await json('runs show done_1')])).not.toContain(SECRET);
  expect((await run('runs show large')).out).toMatch(/◔ Approval \[arm true, waits for an answer, until \d{4}-/);
  expect((await run('runs show import')).out).toMatch(
    /… 19 more of ImportRow[^]*✗ ImportRow failed: No such sku \[item 18/,
  );
  expect((await run('runs show import --full')).out).toContain('[item 30]');

  expect(await run('runs delete large')).toMatchObject({ code: 1 });
  expect(await run('runs delete order-1')).toMatchObject({ code: 1, err: expect.stringContaining('--force') });
  expect(await run('runs cancel done_1')).toMatchObject({
    code: 1,
    err: expect.stringContaining('already ended as success'),
  });
  for (const verb of ['list --after', 'show', 'cancel', 'resume', 'retry-rollback', 'delete']) {
    expect(await run(`runs ${verb} nobody`)).toMatchObject({ code: 3, out: '' });
  }
  shop.gateway.isDown = false;
  expect(await run('runs cancel large')).toMatchObject({ code: 0 });
  expect([(await large.result()).source, shop.gateway.refunds]).toEqual(['cancelled', ['ch_large']]);
  expect(await run('runs delete --force order-1 nobody done_1')).toMatchObject({ code: 3 });
  expect(await ids('')).toEqual(['large', 'import']);
});

test('it says what was invalid, gives the metadata of a failure, and tells when a delayed run starts', async () => {
  const shop = await openShop();
  const { run, json } = operatorOf(shop, { npm_command: 'exec' });
  await shop.finish('invalid', { order: 7 });
  await shop.strand(1);
  await shop.order('later', {}, { delay: new Date('2999-06-15') });

  expect((await run('runs show invalid')).out).toMatch(/✗ ChargeCard failed: Invalid .*\n +└─ ! order: .*string/);
  expect((await json('runs show order-1')).progress.steps.map(({ metadata }) => metadata)).toEqual([
    ...[undefined, undefined, undefined],
    { depot: 'North', iban: '[FILTERED]' },
  ]);
  expect(await run('runs list')).toMatchObject({
    out: expect.stringMatching(/^later .* queued .* starts at 2999-06-15T00:00:00Z$/m),
    err: expect.stringContaining('1 needs a person: npx taskchart runs list --stuck'),
  });
});

test('what is outstanding in a run that still waits is found, kept, and settled once the run has ended', async () => {
  const shop = await openShop();
  const { run } = operatorOf(shop);
  const handle = await shop.oweAndWait('owing');
  shop.gateway.isDown = false;

  expect((await run('runs list --stuck')).out).toMatch(/^owing .* running .* the undo of ChargeCard threw/m);
  expect((await run('runs show owing')).out).toMatch(/OUTSTANDING[^]*can be retried once the run has ended\.\n$/);
  for (const words of ['retry-rollback --all', 'delete --force owing']) {
    expect(await run(`runs ${words}`)).toMatchObject({ code: 1, err: expect.stringContaining('has not ended') });
  }
  expect(shop.gateway.refunds).toEqual([]);

  await handle.answer(shop.Approval, { approved: true });
  await handle.result();
  expect(await run('runs retry-rollback --all')).toMatchObject({ code: 0 });
  expect(shop.gateway.refunds).toEqual(['ch_owing']);
});

test('a run that gains an outstanding effect while it is being deleted is spared', async () => {
  const shop = await openShop();
  const { run, ids } = operatorOf(shop);
  await shop.finish('late');
  const other = new pg.Client(shop.databaseUrl);
  await other.connect();
  onTestFinished(() => other.end());

  await other.query("BEGIN; UPDATE dbos.taskchart_runs SET outstanding = 1 WHERE id = 'late'");
  const deleting = run('runs delete late');
  const blocked = 'SELECT FROM pg_locks WHERE NOT granted AND pg_backend_pid() = ANY(pg_blocking_pids(pid))';
  await until(async () => (await other.query(blocked)).rowCount > 0);
  await other.query('COMMIT');
  expect(await deleting).toMatchObject({
    code: 1,
    err: expect.stringContaining('1 outstanding could never be undone'),
  });
  expect(await ids('--outstanding')).toEqual(['late']);
});

test('a role that may only read can list and show, and is refused an action', async () => {
  const shop = await openShop();
  await shop.strand(1);
  shop.gateway.isDown = false;
  const { run, ids } = operatorOf({ databaseUrl: await readOnlyUrlOf(shop.databaseUrl) });
  expect(await ids('--stuck')).toEqual(['order-1']);
  expect(await run('runs show order-1')).toMatchObject({ code: 0, out: expect.stringContaining('OUTSTANDING') });
  expect(await run('runs retry-rollback --all')).toMatchObject({ code: 1, err: expect.stringContaining('denied') });
  expect(shop.gateway.refunds).toEqual([]);
});

test('it finds and shows what needs a person in a database of the first release, with no worker', async () => {
  const shop = await openShop({}, { isDeployed: false });
  await restoreFirstRelease(shop.databaseUrl);
  const { run, ids } = operatorOf(shop);
  expect(await ids('--stuck')).toEqual(['set aside', 'refund']);
  expect((await run('runs show refund')).out).toMatch(/OUTSTANDING[^]*retry-rollback refund/);
  expect((await run('runs show failed')).out.match(/(?<=[✓✗] )\w+/g).join(' ')).toBe('Order A Inner B C D E');
  expect((await run(['runs', 'show', 'in an undo'])).out).toContain('No worker that could go on with it is alive.');
});

test('a run that is set aside says why, and is resumed', async () => {
  const shop = await openShop();
  const { run } = operatorOf(shop);
  await shop.setAside('aside');
  expect((await run('runs list --stuck')).out).toMatch(/^aside .*setAside.*shape/m);
  expect((await run('runs show aside')).out).toMatch(/shape[^]*taskchart runs resume aside/);
  expect(await run('runs resume --all')).toMatchObject({ code: 0, out: expect.stringContaining('1 of 1 done') });
  expect((await shop.worker.get('aside').result()).status).toBe('success');
  expect(await run('runs resume aside')).toMatchObject({ code: 1, err: expect.stringContaining('not set aside') });
});

test('stored text cannot drive the terminal or forge a line, and JSON keeps it whole', async () => {
  const shop = await openShop();
  const { run } = operatorOf(shop);
  const text = '-\u001b]0;x\u0007\u001b[2J\r\nforged\u009b31m\u202e\u007f';
  Object.assign(shop.gateway, { isDown: true, error: text });
  await shop.finish(text, { problem: text });
  const commands = [
    ['list'],
    ['list', '--json'],
    ['show', '--', text],
    ['show', '--json', '--', text],
    ['retry-rollback', '--all'],
  ];
  const outputs = await Promise.all(commands.map((words) => run(['runs', ...words])));
  for (const { out, err } of outputs) {
    expect(out + err).toContain('forged');
    expect(out + err).not.toMatch(/^forged|(?!\n)[\p{Cc}\u202e]/mu);
  }
  expect(JSON.parse(outputs[3].out)).toMatchObject({ id: text, reason: text });
});

test('it reads the app and the keys that it is given, and a wrong one is an error that harms no run', async () => {
  const [key, other] = [randomBytes(32), randomBytes(32)];
  const shop = await openShop({ app: 'shop', encryptionKeys: [key] });
  await shop.strand(1);
  shop.gateway.isDown = false;
  const withKeys = (...keys) =>
    operatorOf(shop, { TASKCHART_ENCRYPTION_KEYS: keys.map((each) => each.toString('base64')).join(', ') });

  expect(await withKeys(key).run('runs list --stuck --app shpo')).toMatchObject({
    code: 4,
    out: '',
    err: expect.stringContaining('No worker of the app "shpo" has used this database. Give --app shop.'),
  });
  expect(await withKeys(key).run('runs list --json')).toMatchObject({
    code: 0,
    out: '[]\n',
    err: expect.stringContaining('Give --app shop.'),
  });
  for (const { run } of [withKeys(), withKeys(other)]) {
    expect(await run('runs show order-1 --app shop')).toMatchObject({
      code: 4,
      err: expect.stringContaining('TASKCHART_ENCRYPTION_KEYS'),
    });
    expect(await run('runs retry-rollback --all --app shop')).toMatchObject({
      code: 1,
      err: expect.stringMatching(/key/i),
    });
  }
  expect(shop.gateway.refunds).toEqual([]);
  const { run } = withKeys(other, key);
  expect((await run('--app shop runs show order-1')).out).toMatch(/No courier[^]*retry-rollback --app shop order-1/);
  expect(await run('runs retry-rollback order-1 --app shop')).toMatchObject({ code: 0, out: 'order-1: settled\n' });

  const missing = await taskchart('runs list', { DATABASE_URL: shop.databaseUrl.replace('@', ':hunter2@') + '_none' });
  expect(missing).toMatchObject({ code: 4, err: expect.not.stringContaining('hunter2') });
});

test('dashboard serves the page until it is interrupted, and can be started before the first worker', async () => {
  const shop = await openShop({}, { isDeployed: false });
  const { child, output, ended } = launchCommand('dashboard', { DATABASE_URL: shop.databaseUrl });
  onTestFinished(() => void child.kill());
  await until(() => output.out.endsWith('\n'));
  expect(output.out).toMatch(/^http:\/\/127\.0\.0\.1:\d+\/\?token=/);
  const url = new URL(output.out);
  const ask = (path, options) => fetch(`${url.origin}/stored/${path}&${url.searchParams}`, options);
  expect(await (await ask('overview?')).text()).toContain('No worker has used this database');

  await shop.deploy();
  await shop.strand(1);
  expect((await (await ask('overview?')).json()).counts.outstanding).toBe(1);
  shop.gateway.isDown = false;
  await ask('act?action=retry-rollback&id=order-1', { method: 'POST', headers: { origin: url.origin } });
  await until(() => shop.gateway.refunds.length > 0);
  expect(await operatorOf(shop).run(`dashboard --port ${url.port}`)).toMatchObject({
    code: 1,
    err: expect.stringContaining('is in use'),
  });
  child.kill('SIGINT');
  expect((await ended).code).toBe(0);
});
