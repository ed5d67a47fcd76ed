/** A user's project outside the checkout. */
import { execFile } from 'node:child_process';
import { cpSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { promisify } from 'node:util';
import { afterAll } from 'vitest';

/** `npm test` sets variables that would point a nested npm back at the checkout, and vitest some that tools act on. */
const OURS = /^(npm_(package|lifecycle|config_local_prefix)|NODE_ENV$|NODE_PATH$|FORCE_COLOR$)/;

export const env = {
  ...Object.fromEntries(Object.entries(process.env).filter(([name]) => !OURS.test(name))),
  NEXT_TELEMETRY_DISABLED: '1',
};

export async function run(cwd, command, ...words) {
  try {
    return (await promisify(execFile)(command, words, { cwd, env })).stdout.trim();
  } catch (error) {
    // Compilers report on standard output, which the message leaves out.
    error.message += error.stdout;
    throw error;
  }
}

export function scratch() {
  const folder = mkdtempSync(join(tmpdir(), 'taskchart-package-'));
  afterAll(() => rmSync(folder, { recursive: true, force: true }), 120_000);
  return folder;
}

export function copyInto(folder, paths) {
  mkdirSync(folder);
  for (const path of paths) cpSync(resolve(path), join(folder, path), { recursive: true });
  return folder;
}

/** Packs a copy, since packing the checkout would rebuild the `dist` that other tests are using. */
export async function packed(folder) {
  const { scripts, ...manifest } = JSON.parse(readFileSync('package.json', 'utf8'));
  const copy = copyInto(join(folder, 'pack'), [...manifest.files, 'README.md', 'LICENSE']);
  writeFileSync(join(copy, 'package.json'), JSON.stringify(manifest));
  return join(copy, await run(copy, 'npm', 'pack', '--silent'));
}

const ADD = {
  npm: ['npm', 'install', '--prefer-offline', '--no-audit', '--no-fund', '--save-exact'],
  pnpm: ['npx', '--yes', '--prefer-offline', 'pnpm@10', 'add', '--prefer-offline', '--strict-peer-dependencies'],
};

/** The project has its own packages first, and taskchart must fit in beside them. */
export async function projectWith(folder, source, packages = ['xstate@5', 'zod@4'], manager = 'npm') {
  const write = (name, text) => {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), text);
    return join(folder, name);
  };
  const add = (...names) => run(folder, ...ADD[manager], ...names);
  write('package.json', '{ "private": true }');
  await add(...packages);
  await add(source);
  return {
    folder,
    add,
    write,
    copy: (fixture, name = fixture) => write(name, readFileSync(join('test/package/fixtures', fixture))),
    node: (name, text) => (write(name, text), run(folder, process.execPath, name)),
    bin: (name, ...words) => run(folder, join(folder, 'node_modules/.bin', name), ...words),
    versionOf: (name) => JSON.parse(readFileSync(join(folder, 'node_modules', name, 'package.json'), 'utf8')).version,
  };
}
