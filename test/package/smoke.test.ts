/** The built package on the Node that runs this file. CI runs it on each version of Node. */
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { run, scratch } from '../support/consumer.js';
import { startPostgres } from '../support/postgres.mjs';

const folder = scratch();
const node = (code) => run('.', process.execPath, '--eval', code);
const book = (where) =>
  node(
    `import('./test/package/fixtures/durable.mjs').then(({ book }) => book(${JSON.stringify(where)})).then(console.log)`,
  );

test.each(Object.keys(JSON.parse(readFileSync('package.json', 'utf8')).exports).filter((path) => !/json$/.test(path)))(
  'the entry %s has the same exports under import and under require',
  async (path) => {
    const name = JSON.stringify(`taskchart${path.slice(1)}`);
    const both = `import(${name}).then((esm) => console.log(JSON.stringify([esm, require(${name})].map(Object.keys))))`;
    const [imported, required] = JSON.parse(await node(both));
    expect(imported).not.toEqual([]);
    expect(required.sort()).toEqual(imported);
  },
);

test('a durable run is undone on Postgres', async () => {
  const postgres = await startPostgres();
  onTestFinished(() => postgres.stop());
  expect(await book({ databaseUrl: await postgres.createDatabase() })).toBe('Declined: hold 7A, release 7A');
});

test('a durable run is undone on the embedded database', async () => {
  expect(await book({ dataDir: join(folder, 'data') })).toBe('Declined: hold 7A, release 7A');
});
