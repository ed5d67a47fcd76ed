import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { formatChain } from 'taskchart';
import { Catalogue } from '../../src/durable/catalogue.js';
import * as names from '../../src/durable/engine/names.js';
import { decode, encode } from '../../src/durable/stored/codec.js';
import { readEnd } from '../../src/durable/stored/end.js';
import { captureErrors } from '../support/helpers.js';
import { storedRun, summaryOf } from '../support/memory-engine.js';
import { formatOne } from './fixtures/format-1.js';

const stored = JSON.parse(readFileSync('test/durable/fixtures/format-1.json', 'utf8'));
const open = (end = stored.end) => readEnd(JSON.stringify(end), stored.start, new Catalogue([]));

test('a result in format 1 opens whole', () => {
  const result = open();
  expect(formatChain(result)).toMatchInlineSnapshot(`
    "✗ Order failed: Audit failed [from Audit, outstanding]
    ├─ ✓ Reserve [undone]
    ├─ ✓ Inner [undone]
    │  ├─ ✓ Ship [undone]
    │  └─ ✓ Ship [undone]
    ├─ ↷ Mail skipped: Muted
    ├─ ✗ Audit failed: Audit failed [source: fail]
    └─ ! rollback threw: [Error] undo threw"
  `);
  expect(result.context).toStrictEqual({
    cart: ['x'],
    password: 'p',
    made: { at: new Date(0), big: 1n, map: new Map([[1, new Set([NaN])]]), bytes: Buffer.from('a'), $: undefined },
    parcels: [{ parcel: 1 }, { parcel: 2 }],
  });
  expect(result.metadata.error).toMatchObject({ name: 'RangeError', message: 'range' });
});

test('a run in format 1 goes on from any of its batches, under the same ids', async () => {
  captureErrors();
  const stepIds = ({ chain }) => chain.results.slice(0, -1).map(({ id }) => id);
  for (const [index, logged] of stored.loggedByBatch.entries()) {
    const log = [];
    const run = storedRun(formatOne(log));
    Object.assign(run.start, stored.start);
    run.batches.push(...stored.batches.slice(0, index + 1).map((batch) => JSON.stringify(batch)));
    const result = await run.finish();
    expect(log).toEqual(stored.log.slice(logged));
    expect(summaryOf(result)).toEqual(summaryOf(open()));
    expect(stepIds(result)).toEqual(stepIds(open()));
  }
});

test("format 1's names in DBOS stay", () => {
  expect(names).toMatchObject({
    FORMAT_1: { workflow: 'taskchart', step: 'batch', cancel: 'cancel', resume: 'resume' },
    QUEUE: 'taskchart',
    SUSPECTS_QUEUE: 'taskchart-suspects',
  });
});

test('a later format is refused, not misread', () => {
  expect(() => open({ ...stored.end, format: 3 })).toThrow(
    'It is stored in format 3, and this release of taskchart reads formats 1 and 2.',
  );
});

test('every value that is stored comes back the same', () => {
  const kinds = { withBigInt: true, withDate: true, withMap: true, withSet: true, withNullPrototype: true };
  const key = fc.oneof(fc.string({ unit: 'binary' }), fc.constantFrom('$', 'v', '__proto__', 'toJSON'));
  const property = fc.property(fc.anything({ ...kinds, key }), (value) => {
    expect(decode(JSON.parse(JSON.stringify(encode(value, 'value'))))).toStrictEqual(value);
  });
  fc.assert(property, { seed: 1, numRuns: 2000 });
});

test.each([
  [Array(2)],
  [{ [Symbol()]: 1 }],
  [new (class extends Map {})()],
  [new Float32Array(1)],
  [/a/],
  [Object.assign(new Date(), { zone: 1 })],
])('%o is refused, since it would come back changed', (value) =>
  expect(() => encode({ key: value }, 'context')).toThrow(/^context\.key cannot be stored: it is /),
);
