import { readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { runInNewContext } from 'node:vm';
import { build } from 'esbuild';
import { beforeAll, describe, expect, test } from 'vitest';
import { copyInto, packed, projectWith, run, scratch } from '../support/consumer.js';

const folder = scratch();
const [, example, printed] = /```ts\n([^]*?)```\s*```text\n([^]*?)\n```/.exec(readFileSync('README.md', 'utf8'));
const asCommonJs = (code) =>
  `(async () => {${code.replace(/import (?:\* as )?(.*) from (.*);/g, 'const $1 = require($2);')}})();`;

async function committed() {
  const sources = [
    'src',
    'machines',
    'scripts',
    'package.json',
    'package-lock.json',
    'tsconfig.json',
    'tsup.config.ts',
    '.gitignore',
  ];
  const copy = copyInto(join(folder, 'repository'), sources);
  const git = (...words) => run(copy, 'git', '-c', 'user.name=test', '-c', 'user.email=test@example.com', ...words);
  await git('init');
  await git('add', '.');
  await git('commit', '--no-gpg-sign', '-m', 'Test');
  return `git+file://${copy}`;
}

const projects = {};

describe.each([
  ['npm pack', packed],
  ['a git URL', committed],
])('installed from %s', (name, source) => {
  beforeAll(async () => void (projects[name] = await projectWith(join(folder, source.name), await source(folder))));

  test("the README's example prints what it says, under import and under require", async () => {
    expect(await projects[name].node('main.mjs', example)).toBe(printed);
    expect(await projects[name].node('main.cjs', asCommonJs(example))).toBe(printed);
  });

  test('the inspector serves its page', async () => {
    const code = `import { startInspector } from 'taskchart/inspect';
      const { url, close } = await startInspector();
      console.log(await (await fetch(url)).text());
      await close();`;
    expect(await projects[name].node('page.mjs', code)).toContain('<title>taskchart inspector</title>');
    expect(await projects[name].node('page.cjs', asCommonJs(code))).toContain('<title>taskchart inspector</title>');
  });
});

describe('the packed package', () => {
  let project;
  beforeAll(
    async () =>
      void (project = projects['npm pack'] ?? (await projectWith(join(folder, 'packed'), await packed(folder)))),
  );

  test('is one library when a process loads both of its copies', async () => {
    const code = `import { createRequire } from 'node:module';
      import * as esm from 'taskchart';
      const cjs = createRequire(import.meta.url)('taskchart');
      cjs.configure({ callbacks: { onFailed: (run) => console.log(run.name) } });
      const Inner = esm.defineTask({ name: 'Inner', work: (run) => run.fail('No') });
      const Step = cjs.defineTask({ name: 'Step', work: () => Inner.executeOrThrow(), rollback: () => console.log('undo') });
      const fault = await esm.defineWorkflow({ name: 'Flow' }).step(Step).executeOrThrow().catch((error) => error);
      console.log(fault instanceof cjs.FailFault.for(Inner), fault.chain.size);`;
    expect((await project.node('both.mjs', code)).split('\n')).toEqual(['Inner', 'undo', 'Step', 'Flow', 'true 3']);
  });

  test('loads under require where ES modules cannot be required, as in Jest', async () => {
    project.write('strict.cjs', asCommonJs(example));
    expect(await run(project.folder, process.execPath, '--no-experimental-require-module', 'strict.cjs')).toBe(printed);
  });

  test('names the install command for a missing engine', async () => {
    const code = `import { connect } from 'taskchart/durable';
      await connect({ databaseUrl: 'postgres://127.0.0.1/none' }).catch((error) => console.log(error.message));`;
    expect(await project.node('durable.mjs', code)).toMatch(/Run: npm install @dbos-inc\/dbos-sdk@5.3.0 pg$/);
    expect(await project.node('durable.cjs', asCommonJs(code))).toMatch(/Run: npm install/);
  });

  test.each([
    ['breaker', 'cockatiel@3'],
    ['otel', '@opentelemetry/api@1'],
  ])('names the install command when taskchart/%s lacks its package', async (entry, command) => {
    const message = `and found none. Run: npm install ${command}`;
    await expect(project.node('lacking.mjs', `import 'taskchart/${entry}';`)).rejects.toThrow(message);
    await expect(project.node('lacking.cjs', `require('taskchart/${entry}');`)).rejects.toThrow(message);
  });

  test('bundles for a browser from xstate, zod and nanoid alone, and nests there by parent', async () => {
    const entry = project.write(
      'browser.js',
      `import { defineTask } from 'taskchart';
      const Inner = defineTask({ name: 'Inner', work() {} });
      const work = async (run) => void [await Inner.execute({}, { parent: run }), await Inner.execute()];
      defineTask({ name: 'Outer', work }).execute().then((result) => done(result.chain.size));`,
    );
    const { outputFiles, metafile } = await build({
      entryPoints: [entry],
      bundle: true,
      write: false,
      metafile: true,
      logLevel: 'error',
    });
    const packages = Object.keys(metafile.inputs).flatMap((path) => /node_modules\/([^/]+)/.exec(path)?.[1] ?? []);
    expect([...new Set(packages)].sort()).toEqual(['nanoid', 'taskchart', 'xstate', 'zod']);
    const globals = { crypto, performance, setTimeout, clearTimeout, console };
    expect(await new Promise((done) => runInNewContext(outputFiles[0].text, { ...globals, done }))).toBe(2);
  });

  describe('under the compiler', () => {
    const tsc = resolve('node_modules/typescript/bin/tsc');
    const options = '--strict --declaration --emitDeclarationOnly --module nodenext --pretty false'.split(' ');
    const declare = (file) =>
      run(project.folder, process.execPath, tsc, file, ...options).catch(({ stdout }) => stdout);
    const head = "import * as z from 'zod';\nimport { defineBase, defineTask, defineWorkflow } from 'taskchart';";
    const compile = (name, code) => declare(project.write(name, `${head}\n${code}`));
    const step = (index) =>
      `export const S${index} = base.defineTask({ name: 'S', input: z.object({ k${index}: z.number() }),
        returns: z.object({ k${index + 1}: z.number() }), work: (run) => ({ k${index + 1}: run.input.k${index} }) });`;
    const steps = Array.from({ length: 50 }, (_, index) => index);

    test.each(['mts', 'cts'])(
      '50 steps type-check, and can be exported from a .%s file with declarations',
      async (ending) => {
        const code = `export const base = defineBase({ settings: { retries: 1 } });
        ${steps.map(step).join('\n')}
        export const Flow = defineWorkflow({ name: 'Flow' })${steps.map((index) => `.step(S${index})`).join('')};
        export const running = Flow.execute({ k0: 1 });
        export const last: Promise<number | false> = running.then((result) => result.success && result.context.k50);
        export { matchers } from 'taskchart/testing';`;
        expect(await compile(`long.${ending}`, code)).toBe('');
      },
    );

    test('whatever it infers can be exported with declarations', async () => {
      expect(await declare(project.copy('exported.ts', 'exported.mts'))).toBe('');
    });

    test('a missing input is named in the first two lines, as the docs show', async () => {
      const code = `const ChargeCard = defineTask({ name: 'ChargeCard', input: z.object({ cents: z.int() }), work() {} });
        defineWorkflow({ name: 'Miswired', input: z.object({ quantity: z.int() }) }).step(ChargeCard);`;
      const [, documented] = /```text\n([^]*?)\n```/.exec(readFileSync('docs/types.md', 'utf8'));
      expect((await compile('wrong.mts', code)).split('\n')[0]).toContain(documented.replace('\n', ' '));
    });
  });
});
