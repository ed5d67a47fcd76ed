import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { taskchart } from './command.js';

const COMMANDS = [
  ...['list', 'show', 'cancel', 'resume', 'retry-rollback', 'delete'].map((name) => `runs ${name}`),
  ...['dashboard', 'new base', 'new task', 'new workflow'],
];

test('--help lists every command, and with no command it is a mistake', async () => {
  const { code, out } = await taskchart('--help');
  expect(code).toBe(0);
  for (const words of [...COMMANDS, 'DATABASE_URL', 'TASKCHART_ENCRYPTION_KEYS']) expect(out).toContain(words);
  expect(await taskchart('')).toEqual({ code: 2, out: '', err: out });
});

test.each(COMMANDS)('%s --help needs no database, and the docs have each of its options', async (command) => {
  const { code, out } = await taskchart(`${command} --help`);
  expect([code, out]).toEqual([0, expect.stringContaining(`Usage: taskchart ${command}`)]);
  const docs = readFileSync('docs/operating.md', 'utf8');
  for (const option of out.match(/(?<=^ {2})--[\w-]+/gm)) expect(docs).toContain(option);
});

test('--version gives the release', async () => {
  const { version } = JSON.parse(readFileSync('package.json', 'utf8'));
  expect(await taskchart('--version')).toEqual({ code: 0, out: `${version}\n`, err: '' });
});

test.each([
  ['run list', 'unknown command "run". Did you mean "runs"?'],
  ['runs lst', 'Did you mean "list"?'],
  ['runs list --outstandng', 'unknown option "--outstandng". Did you mean "--outstanding"?'],
  ['runs list --status faild', 'unknown status "faild". Did you mean "failed"?'],
  ['runs list --task --json', '--task needs its NAME.'],
  ['runs list --waiting=no', '--waiting takes no value.'],
  ['runs list --app a --app b', '--app is given twice.'],
  ['runs list --limit 1.5', '--limit must be a whole number'],
  ['runs list failed', 'runs list did not expect "failed".'],
  ['runs show', 'runs show needs ID.'],
  ['runs show -x7', 'An id that starts with "-" goes after "--".'],
  ['runs retry-rollback', 'needs ids, or --all.'],
  ['runs retry-rollback a --all', 'give ids or --all, not both.'],
  ['runs retry-rollback a --task T', '--task goes with --all.'],
  ['runs delete --all', 'unknown option "--all"'],
  ['dashboard --port 70000', '--port must be a whole number from 0 to 65535'],
  ['--app shop runs list', 'DATABASE_URL is not set.'],
  ['runs \u001b[2J', 'unknown command "\\u001b[2J"'],
])('%j is a mistake that is named', async (words, message) => {
  expect(await taskchart(words)).toEqual({ code: 2, out: '', err: expect.stringContaining(message) });
});

test('a bad URL or key is named, and not shown', async () => {
  const url = await taskchart('runs list', { DATABASE_URL: 'mysql://user:hunter2@/shop' });
  const key = await taskchart('runs list', {
    DATABASE_URL: 'postgres://user@/shop',
    TASKCHART_ENCRYPTION_KEYS: `${Buffer.alloc(32).toString('base64')},hunter2`,
  });
  expect(url).toMatchObject({ code: 2, err: expect.stringContaining('DATABASE_URL is not a Postgres URL') });
  expect(key).toMatchObject({ code: 2, err: expect.stringContaining('key 2 of TASKCHART_ENCRYPTION_KEYS') });
  expect(url.err + key.err).not.toContain('hunter2');
});
