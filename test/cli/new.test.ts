import { execFile } from 'node:child_process';
import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { promisify } from 'node:util';
import { afterEach, beforeEach, expect, test } from 'vitest';
import { taskchart } from './command.js';

let outer, cwd;
beforeEach(() => {
  outer = fs.mkdtempSync(join(tmpdir(), 'taskchart-new-'));
  fs.mkdirSync((cwd = join(outer, 'project')));
});
afterEach(() => fs.rmSync(outer, { recursive: true, force: true }));

const generate = (words) => taskchart(Array.isArray(words) ? ['new', ...words] : `new ${words}`, { cwd });
const read = (path) => fs.readFileSync(join(cwd, path), 'utf8');
const everything = () => fs.readdirSync(outer, { recursive: true }).sort();

function write(path, text) {
  fs.mkdirSync(dirname(join(cwd, path)), { recursive: true });
  fs.writeFileSync(join(cwd, path), text);
}

test('what it writes in a fresh project compiles under strict settings, and its tests pass', async () => {
  const commands = [
    ...['base', 'base billing', 'base import', 'task billing/ChargeCard', 'task import/rows/ReadCSVRow', 'task Greet'],
    ...['workflow orders/CloseBooks', 'workflow orders/PlaceOrder billing/ChargeCard Greet'],
  ];
  for (const words of commands) expect(await generate(words)).toMatchObject({ code: 0 });
  expect(read('src/billing/charge-card.ts')).toContain('export const ChargeCard = billing.defineTask({');
  expect(read('src/import/rows/read-csv-row.ts')).toContain("import { importBase } from '../base.js';");
  expect(read('src/orders/place-order.ts')).toContain('.step(ChargeCard)\n  .step(Greet);');
  expect(read('src/shared/bases.ts')).toMatch(/strictReturns: true[^]*rollbackRetries: 3[^]*rollbackTimeout: 30_000/);

  fs.mkdirSync(join(cwd, 'node_modules'));
  fs.symlinkSync(resolve('.'), join(cwd, 'node_modules/taskchart'));
  for (const name of ['zod', 'vitest']) fs.symlinkSync(resolve('node_modules', name), join(cwd, 'node_modules', name));
  const strictest = { strict: true, noUnusedLocals: true, noUnusedParameters: true, exactOptionalPropertyTypes: true };
  const compilerOptions = { ...strictest, module: 'nodenext', skipLibCheck: true, noEmit: true };
  write('package.json', '{ "type": "module" }');
  write('tsconfig.json', JSON.stringify({ compilerOptions, include: ['src'] }));
  const run = (script, ...words) =>
    promisify(execFile)(process.execPath, [resolve('node_modules', script), ...words], { cwd, env: {} }).catch(
      ({ stdout, stderr }) => expect.fail(stdout + stderr),
    );
  await run('typescript/bin/tsc');
  const { stdout } = await run('vitest/vitest.mjs', 'run', '--reporter=json', '--no-isolate', '--maxWorkers=1');
  expect(JSON.parse(stdout)).toMatchObject({ numPassedTests: 9, numFailedTests: 0 });
}, 180_000);

test('a project without a base gets one with its first task, in the folder that is asked for', async () => {
  const { out } = await generate('task billing/ChargeCard --dir lib');
  const modules = ['shared/bases', 'billing/charge-card'];
  expect(out).toBe(modules.map((path) => `Wrote lib/${path}.ts\nWrote lib/${path}.test.ts\n`).join(''));
});

test("it builds on the project's own base, whatever that is called", async () => {
  write('src/shared/bases.ts', 'export const LIMIT = 3;\nexport const shop = defineBase({});\n');
  await generate('task billing/ChargeCard');
  expect(read('src/billing/charge-card.ts')).toContain("import { shop } from '../shared/bases.js';");
});

test.each(['src/billing/charge-card.ts', 'src/billing/charge-card.test.ts'])(
  'if %s exists, nothing is written',
  async (path) => {
    write(path, 'mine');
    const before = everything();
    expect(await generate('task billing/ChargeCard')).toMatchObject({
      code: 1,
      err: expect.stringContaining(`${path} already exists`),
    });
    expect([everything(), read(path)]).toEqual([before, 'mine']);
  },
);

test.each([
  ['task', '../ChargeCard'],
  ['task', 'billing/../../ChargeCard'],
  ['task', '/ChargeCard'],
  ['task', '..\\ChargeCard'],
  ['task', 'billing/'],
  ['task', 'billing/chargeCard'],
  ['task', "billing/Charge'Card"],
  ['task', "bill'ing/ChargeCard"],
  ['task', 'billing/Base'],
  ['base', '..'],
  ['workflow', 'orders/PlaceOrder', 'billing/Missing'],
])('new %s %s is refused', async (...words) => {
  expect(await generate(words)).toMatchObject({ code: 2, out: '' });
  expect(everything()).toEqual(['project']);
});

test('it follows no link out of the source folder', async () => {
  fs.mkdirSync(join(outer, 'elsewhere'));
  fs.mkdirSync(join(cwd, 'src'));
  fs.symlinkSync(join(outer, 'elsewhere'), join(cwd, 'src/billing'));
  fs.symlinkSync(join(outer, 'elsewhere/greet.ts'), join(cwd, 'src/greet.ts'));
  expect(await generate('task billing/cards/ChargeCard')).toMatchObject({
    code: 1,
    err: expect.stringContaining('leads out of src'),
  });
  expect(await generate('task Greet')).toMatchObject({ code: 1, err: expect.stringContaining('already exists') });
  expect(fs.readdirSync(join(outer, 'elsewhere'))).toEqual([]);
});
