import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, readFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { build } from 'esbuild';
import { afterAll, beforeAll, expect, onTestFinished, test, vi } from 'vitest';
import { env, packed, projectWith, run, scratch } from '../support/consumer.js';
import { startPostgres } from '../support/postgres.mjs';

const folder = scratch();
const UNDONE = 'Declined: hold 7A, release 7A';

let project, postgres;
beforeAll(async () => {
  const engine = ['@dbos-inc/dbos-sdk@5.3.0', 'pg@8'];
  const packages = ['xstate@5', 'zod@4', 'cockatiel@3', '@opentelemetry/api@1', 'next@16', 'react@19', 'react-dom@19'];
  project = await projectWith(join(folder, 'project'), await packed(folder), [...engine, ...packages]);
  project.copy('durable.mjs');
  postgres = await startPostgres();
});
afterAll(() => postgres?.stop());

async function bundle(entry, format) {
  const outfile = join(project.folder, `out/server.${format === 'esm' ? 'mjs' : 'cjs'}`);
  const options = { bundle: true, platform: 'node', minify: true, metafile: true, logLevel: 'silent' };
  const { warnings, metafile } = await build({ ...options, entryPoints: [entry], outfile, format });
  expect(warnings).toEqual([]);
  expect(Object.keys(metafile.inputs).join()).toContain('node_modules/taskchart/');
  return outfile;
}

test.each(['esm', 'cjs'])('a server that esbuild bundles as %s runs a durable workflow', async (format) => {
  const code = "import { book } from './durable.mjs';\nbook({ databaseUrl: process.argv[2] }).then(console.log);";
  const server = await bundle(project.write('server.mjs', code), format);
  expect(await run(project.folder, process.execPath, server, await postgres.createDatabase())).toBe(UNDONE);
});

test.each(['esm', 'cjs'])('every other entry needs no node_modules once it is bundled as %s', async (format) => {
  const away = join(folder, `alone.${format === 'esm' ? 'mjs' : 'cjs'}`);
  cpSync(await bundle(project.copy('order.ts'), format), away);
  expect(JSON.parse(await run(folder, process.execPath, away))).toMatchObject({ chargeId: 'ch_500', stock: 7 });
});

async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

test.each(['turbopack', 'webpack'])(
  "a Next server that %s builds with the docs' setting runs a durable workflow, away from its project",
  async (bundler) => {
    const [, documented] = /```js\n(\/\/ next\.config[^]*?)```/.exec(readFileSync('docs/installing.md', 'utf8'));
    project.write('documented.mjs', documented);
    project.write(
      'next.config.mjs',
      "import c from './documented.mjs';\nexport default { ...c, output: 'standalone' };",
    );
    project.write(
      'app/book/route.js',
      `import { book } from '../../durable.mjs';
      export const POST = async () => new Response(await book({ databaseUrl: process.env.DATABASE_URL }));`,
    );
    expect(await project.bin('next', 'build', `--${bundler}`)).not.toMatch(/warning/i);

    const deployed = join(folder, bundler);
    cpSync(join(project.folder, '.next/standalone'), deployed, { recursive: true, verbatimSymlinks: true });
    const [PORT, DATABASE_URL] = [await freePort(), await postgres.createDatabase()];
    const server = spawn(process.execPath, ['server.js'], {
      cwd: deployed,
      env: { ...env, HOSTNAME: '127.0.0.1', PORT, DATABASE_URL },
    });
    const exited = once(server, 'exit');
    onTestFinished(() => (server.kill('SIGKILL'), exited));
    let log = '';
    for (const stream of [server.stdout, server.stderr]) stream.on('data', (text) => (log += text));
    const post = () => fetch(`http://127.0.0.1:${PORT}/book`, { method: 'POST' });
    const response = await vi.waitFor(post, { timeout: 120_000, interval: 200 });
    expect(await response.text(), log).toBe(UNDONE);
  },
);
