/** A user's project outside the checkout. */
import { execFile } from 'node:child_process';
import { cpSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { promisify } from 'node:util';
import { afterAll } from 'vitest';

/** `npm test` sets variables that would point a nested npm back at the checkout. */
const env = Object.fromEntries(
  Object.entries(process.env).filter(([name]) => !/^npm_(package|lifecycle|config_local_prefix)/.test(name)),
);

export const run = async (cwd, command, ...words) =>
  (await promisify(execFile)(command, words, { cwd, env })).stdout.trim();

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

export async function projectWith(folder, source) {
  mkdirSync(folder);
  writeFileSync(join(folder, 'package.json'), '{ "private": true }');
  await run(folder, 'npm', 'install', '--prefer-offline', '--no-audit', '--no-fund', source, 'xstate@5', 'zod@4');
  return {
    folder,
    write: (name, text) => (writeFileSync(join(folder, name), text), join(folder, name)),
    node: (name, text) => (writeFileSync(join(folder, name), text), run(folder, process.execPath, name)),
  };
}
