/** The built command, run as a user runs it. */
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { resolve } from 'node:path';

const BIN = resolve('dist/cli.js');

/** It gets none of the test's own environment, so no database but the one that it is given. */
export function launchCommand(words, { cwd, ...env } = {}) {
  const child = spawn(process.execPath, [BIN, ...(Array.isArray(words) ? words : words.split(' ').filter(Boolean))], {
    cwd,
    env,
  });
  const output = { out: '', err: '' };
  child.stdout.setEncoding('utf8').on('data', (text) => (output.out += text));
  child.stderr.setEncoding('utf8').on('data', (text) => (output.err += text));
  return { child, output, ended: once(child, 'close').then(([code]) => ({ code, ...output })) };
}

export const taskchart = (words, options) => launchCommand(words, options).ended;
