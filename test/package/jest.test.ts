import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { packed, projectWith, scratch } from '../support/consumer.js';

const folder = scratch();
const suite = readFileSync('test/package/fixtures/matchers.ts', 'utf8');

let project;
beforeAll(async () => {
  const tools = ['jest@30', 'ts-jest@29', '@types/jest@30', '@types/node@20', 'typescript@5.9'];
  const peers = ['xstate@5', 'zod@4', 'cockatiel@3', '@opentelemetry/api@1'];
  project = await projectWith(join(folder, 'project'), await packed(folder), [...tools, ...peers]);
});

async function jest(name, code, types, settings) {
  const compilerOptions = { module: 'commonjs', moduleResolution: 'node10', target: 'es2022', strict: true, types };
  project.write(`${name}.test.ts`, code);
  project.write(
    'tsconfig.json',
    JSON.stringify({ compilerOptions: { ...compilerOptions, esModuleInterop: true }, files: [`${name}.test.ts`] }),
  );
  project.write('jest.config.json', JSON.stringify({ preset: 'ts-jest', cache: false, ...settings }));
  return JSON.parse(await project.bin('jest', '--json', '--runInBand', `${name}.test.ts`));
}

const passed = { success: true, numPassedTests: 2 };

test("under ts-jest every entry resolves, and the matchers have types on Jest's globals", async () => {
  expect(await jest('globals', suite, ['jest'])).toMatchObject(passed);
});

test('the matchers have types on @jest/globals, and the declarations compile with no vitest', async () => {
  expect(await jest('imported', `import { expect, test } from '@jest/globals';\n${suite}`, ['node'])).toMatchObject(
    passed,
  );
  expect(() => project.versionOf('vitest')).toThrow('ENOENT');
  expect(await project.bin('tsc', '--noEmit', '--skipLibCheck', 'false')).toBe('');
});

test("every entry loads where Jest resolves as a browser's bundler does, as for jsdom", async () => {
  const testEnvironmentOptions = { customExportConditions: ['browser'] };
  expect(await jest('browser', suite, ['jest'], { testEnvironmentOptions })).toMatchObject(passed);
});
