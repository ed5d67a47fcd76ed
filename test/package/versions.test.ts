import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { packed, projectWith, run, scratch } from '../support/consumer.js';
import { startPostgres } from '../support/postgres.mjs';

const folder = scratch();
const { devDependencies } = JSON.parse(readFileSync('package.json', 'utf8'));
const lowest = (name) => devDependencies[`${name}-lowest`].replace('npm:', '');

const DBOS = '@dbos-inc/dbos-sdk@5.3.0';
const LOWEST = [lowest('xstate'), lowest('zod'), 'typescript@5.4', 'cockatiel@3.2.1', '@opentelemetry/api@1.0.0'];
const HIGHEST = ['xstate@5', 'zod@4', 'typescript@latest', 'cockatiel@latest', '@opentelemetry/api@1'];

let tarball, postgres;
beforeAll(async () => void ([tarball, postgres] = await Promise.all([packed(folder), startPostgres()])));
afterAll(() => postgres?.stop());

async function checkOrder(project) {
  const files = ['order.mts', 'order.cts'];
  for (const name of files) project.copy('order.ts', name);
  const compilerOptions = { strict: true, skipLibCheck: true, module: 'nodenext', target: 'es2022', types: [] };
  project.write('tsconfig.json', JSON.stringify({ compilerOptions, files }));
  expect(await project.bin('tsc')).toBe('');
  for (const name of ['order.mjs', 'order.cjs']) {
    expect(JSON.parse(await run(project.folder, process.execPath, name))).toMatchObject({
      chargeId: 'ch_500',
      refused: expect.stringContaining('Invalid'),
      undone: true,
      down: ['[Error] The gateway is down', 'open'],
      stock: 7,
      coerced: false,
      described: { properties: { quantity: { type: 'number', minimum: 1 } } },
      drawn: true,
    });
  }
}

function book(project, where) {
  project.copy('durable.mjs');
  return project.node(
    'book.mjs',
    `import { book } from './durable.mjs';\nconsole.log(await book(${JSON.stringify(where)}));`,
  );
}

describe.each([
  ['the lowest versions', 'npm', [...LOWEST, DBOS, 'pg@8.11.3']],
  ['the highest versions', 'npm', [...HIGHEST, DBOS, 'pg@8']],
  ['pnpm', 'pnpm', [...HIGHEST, DBOS, 'pg@8']],
])('in a project with %s', (name, manager, packages) => {
  let project;
  beforeAll(async () => {
    project = await projectWith(join(folder, name.replaceAll(' ', '-')), tarball, packages, manager);
  });

  test('a workflow type-checks and runs, under import and under require', () => checkOrder(project));

  test('a durable run is undone, with no PGlite', async () => {
    expect(() => project.versionOf('@electric-sql/pglite')).toThrow('ENOENT');
    expect(await book(project, { databaseUrl: await postgres.createDatabase() })).toBe('Declined: hold 7A, release 7A');
  });

  test('the command runs', async () => {
    expect(await project.bin('taskchart', '--help')).toContain('runs list');
  });
});

describe('in a project with zod 4.0, and optional packages that are too old', () => {
  const old = ['@dbos-inc/dbos-sdk@4.0.2', 'pg@8.7.3', '@electric-sql/pglite@0.2.17', 'cockatiel@3.2.0'];
  let project;
  beforeAll(async () => {
    const packages = ['xstate@5', 'zod@4.0.0', 'typescript@5.9', '@opentelemetry/api@0.18.1', ...old];
    project = await projectWith(join(folder, 'old'), tarball, packages);
  });

  const refusal = (code) =>
    project.node('refusal.mjs', `try { ${code}; } catch (error) { console.log(error.message); }`);
  const follow = (message) => project.add(...message.split('Run: npm install ')[1].split(' '));

  test('each entry names the command that it needs, and works once that has been run', async () => {
    const breaker = await refusal("await import('taskchart/breaker')");
    const otel = await refusal("await import('taskchart/otel')");
    const durable = "(await import('taskchart/durable'))";
    const engine = await refusal(`await ${durable}.connect({ databaseUrl: 'postgres://127.0.0.1/none' })`);
    expect([breaker, otel, engine]).toEqual([
      'taskchart/breaker needs cockatiel 3.2.1 or later, and found an older version. Run: npm install cockatiel@3',
      'taskchart/otel needs @opentelemetry/api 1, and found another version. Run: npm install @opentelemetry/api@1',
      'taskchart/durable needs @dbos-inc/dbos-sdk 5.3.0 and pg 8.11.3 or a later 8.x, and found 4.0.2 and 8.7.3. ' +
        `Run: npm install ${DBOS} pg@8`,
    ]);
    for (const message of [breaker, otel, engine]) await follow(message);
    await checkOrder(project);

    // The project's own PGlite is in nobody's way until the embedded database is asked for.
    expect(await book(project, { databaseUrl: await postgres.createDatabase() })).toBe('Declined: hold 7A, release 7A');
    project.copy('durable.mjs');
    const embedded = await refusal("await (await import('./durable.mjs')).book({})");
    expect(embedded).toContain('needs @electric-sql/pglite 0.6.3 or a later 0.6.x, and found 0.2.17.');
    await follow(embedded);
    expect(await book(project, {})).toBe('Declined: hold 7A, release 7A');
  });
});
