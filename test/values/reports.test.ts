import { createServer, Agent } from 'node:http';
import { runInNewContext } from 'node:vm';
import axios from 'axios';
import fc from 'fast-check';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { captureErrors, fails, memoryLogger, task, throws } from '../support/helpers.js';
import { manyToMany } from './fixtures.js';

const Pass = task('Pass');
const reportOf = async (value) => (await Pass.execute({ value })).toJSON().context.value;
const sizeOf = async (value) => JSON.stringify(await reportOf(value)).length;

describe('what a value shares', () => {
  test('rows that refer to each other are each shown once, in a size that follows their links', async () => {
    const { rows } = manyToMany(14);
    const report = await reportOf(rows);
    expect(report.map((row) => row.name)).toEqual(rows.map((row) => row.name));
    expect(report[0].peers.slice(0, 2)).toEqual(['[Circular]', '[Same as value.1]']);
    expect(await sizeOf(manyToMany(100).rows)).toBeLessThan(100 * 100 * 30);
  });

  test('a value with no cycle is shown wherever it is', async () => {
    const product = Object.fromEntries(Array.from({ length: 20 }, (_, index) => [`field${index}`, index]));
    const order = { lines: Array.from({ length: 2000 }, (_, index) => ({ index, product })) };
    const value = { order, lastOrder: order.lines.slice(0, 200), again: [product, product] };
    expect(await reportOf(value)).toEqual(value);
  });

  test('sharing that doubles at every level, or one long text many times, stays small', async () => {
    let doubled = { leaf: 1 };
    for (let level = 0; level < 50; level++) doubled = { left: doubled, right: doubled };
    expect(await sizeOf(doubled)).toBeLessThan(100_000);
    const texts = await reportOf(Array(5000).fill('x'.repeat(100_000)));
    expect([texts[0].length, texts.at(-1), texts.join('').length < 1_000_000]).toEqual([100_000, '[Repeated]', true]);
  });

  test('a long list is whole, though each row also leads to the next', async () => {
    const rows = Array.from({ length: 500 }, (_, id) => ({ id }));
    rows.forEach((row, index) => (row.next = rows[index + 1]));
    expect((await reportOf(rows)).map((row) => row.id)).toEqual(rows.map((row) => row.id));
  });
});

test('each getter and toJSON is called once, and one that throws is marked', async () => {
  let calls = 0;
  const money = { toJSON: () => (calls++, { cents: 5, token: 't' }) };
  const row = Object.defineProperty({ money }, 'lazy', { enumerable: true, get: throws(new Error('not loaded')) });
  const { proxy, revoke } = Proxy.revocable({}, {});
  revoke();
  const shown = { money: { cents: 5, token: '[FILTERED]' }, lazy: '[Unreadable]' };
  expect([await reportOf([row, row, proxy]), calls]).toEqual([[shown, shown, '[Unreadable]'], 1]);
});

test('what has no end is cut and marked', async () => {
  const endless = () => ({ toJSON: () => ({ next: endless() }) });
  expect(JSON.stringify(await reportOf(endless()))).toContain('"[Too deep]"');
  expect((await reportOf(['x'.repeat(33_000_000), 'y'])).map((text) => text.slice(-7))).toEqual(['x[More]', '[More]']);
});

test('collections of any realm keep every entry', async () => {
  const value = runInNewContext('[new Set([1]), new Map([[{}, 1], [{}, 2], ["token", 3]]), /a/g, new Date(0)]');
  expect(await reportOf(value)).toEqual([
    [1],
    { '[object Object]': 1, '[object Object] #2': 2, token: '[FILTERED]' },
    '/a/g',
    '1970-01-01T00:00:00.000Z',
  ]);
});

describe('any graph of objects', () => {
  const KINDS = {
    object: (links) => ({ make: {}, link: (self, to) => links(to, (key, one) => (self[key] = one)) }),
    array: (links) => ({ make: [], link: (self, to) => links(to, (_key, one) => self.push(one)) }),
    map: (links) => ({ make: new Map(), link: (self, to) => links(to, (key, one) => self.set(key, one)) }),
    set: (links) => ({ make: new Set(), link: (self, to) => links(to, (_key, one) => self.add(one)) }),
    error: (links) => ({ make: new Error('e'), link: (self, to) => links(to, (key, one) => (self[key] = one)) }),
    toJSON(links) {
      const told = {};
      const make = { hidden: 'SECRET', toJSON: () => ({ ...told }) };
      return { make, link: (_self, to) => links(to, (key, one) => (told[key] = one)) };
    },
  };
  const graphs = fc.array(
    fc.record({ kind: fc.constantFrom(...Object.keys(KINDS)), edges: fc.array(fc.nat(), { maxLength: 8 }) }),
    { minLength: 1, maxLength: 40, size: 'max' },
  );

  test('gives a report that is linear in size, shows all that can be reached, and holds no secret', () =>
    fc.assert(
      fc.asyncProperty(graphs, async (graph) => {
        const nodes = graph.map(({ kind }) =>
          KINDS[kind]((to, add) => Object.entries(to).forEach((pair) => add(...pair))),
        );
        graph.forEach(({ edges }, index) => {
          const targets = Object.fromEntries(edges.map((edge, at) => [`to${at}`, nodes[edge % nodes.length].make]));
          nodes[index].link(nodes[index].make, { name: `<${index}>`, login: { password: 'SECRET' }, ...targets });
        });
        const reached = new Set([0]);
        for (const index of reached) for (const edge of graph[index].edges) reached.add(edge % graph.length);
        const text = JSON.stringify(await reportOf(nodes[0].make));
        const links = graph.reduce((sum, { edges }) => sum + edges.length + 3, 0);
        expect(new Set([...text.matchAll(/<(\d+)>/g)].map(([, index]) => Number(index)))).toEqual(reached);
        expect(text).not.toContain('SECRET');
        expect(text.length).toBeLessThan(32_000 + 1_000 * links);
      }),
    ));

  test('that is JSON comes out as it went in', () =>
    fc.assert(
      fc.asyncProperty(fc.jsonValue(), async (value) => {
        const result = await Pass.execute({ value: [value, value] }, { settings: { filter: [] } });
        expect(JSON.stringify(result.toJSON().context.value)).toBe(JSON.stringify([value, value]));
      }),
    ));
});

describe('an axios error', () => {
  const server = createServer((_request, response) => {
    response.writeHead(503, { 'set-cookie': 'session=SECRET-cookie' }).end('{"error":"down"}');
  });
  const httpAgent = new Agent({ keepAlive: true });
  let url;
  beforeAll(async () => {
    await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
    url = `http://127.0.0.1:${server.address().port}/charges?api_key=SECRET-key&page=2`;
  });
  afterAll(() => (httpAgent.destroy(), server.close()));

  const options = { headers: { Authorization: 'Bearer SECRET-token' }, httpAgent, proxy: false };
  const charge = (body = { cents: 500, card: { cardNumber: 'SECRET-card' } }) => axios.post(url, body, options);

  test.each([
    ['thrown by work', () => charge()],
    ['for a form', () => charge(new URLSearchParams({ cents: '500', client_secret: 'SECRET-form' }))],
    ['as a cause', () => charge().catch((cause) => Promise.reject(new Error('No charge', { cause })))],
    ['in metadata', (run) => charge().catch((error) => run.fail('No', { error }))],
    ['as metadata', (run) => charge().catch((error) => run.fail('No', error))],
    ['whose response is in metadata', (run) => charge().catch(({ response }) => run.fail('No', { response }))],
    ['in the context', (run) => charge().catch((error) => void (run.context.error = error))],
  ])('%s tells what happened and none of its credentials', async (_, work) => {
    const logger = memoryLogger();
    const rollback = (run) => charge().catch((err) => (run.logger.error({ err }), Promise.reject(err)));
    const result = await task('Charge', work, { rollback }).execute({}, { settings: { logger, logContext: true } });
    for (const text of [JSON.stringify(result), JSON.stringify(logger.entries)]) {
      expect(text).not.toContain('SECRET');
      expect(text).toMatch(/"status":503/);
      expect(text).toMatch(/page=2/);
      expect(text.length).toBeLessThan(20_000);
    }
  });
});

describe('errors inside errors', () => {
  const chainOf = (length) =>
    Array.from({ length }).reduce((cause, _, at) => new Error(`link ${at}.`, { cause }), new Error('first.'));
  class Terse extends Error {
    toJSON() {
      return { code: 7 };
    }
  }
  const CASES = [
    ['from another realm', runInNewContext('new TypeError("outer.", { cause: new Error("inner.") })'), 'outer. inner.'],
    [
      'in an AggregateError',
      new AggregateError([new Error('one.'), new Error('two.', { cause: 'three.' })]),
      'one. two. three.',
    ],
    ['behind a toJSON', new Terse('outer.', { cause: new DOMException('inner.', 'AbortError') }), 'outer. inner.'],
    [
      'in plain copies',
      { message: 'outer.', cause: { message: 'inner.', cause: new Error('last.') } },
      'outer. inner. last.',
    ],
    [
      'under names of their own',
      Object.assign(new Error('outer.'), { original: new Error('one.'), errors: { email: new Error('two.') } }),
      'outer. one. two.',
    ],
    ['200 deep', chainOf(200), `first. ${Array.from({ length: 200 }, (_, at) => `link ${at}.`).join(' ')}`],
  ];

  test.each(CASES)('%s keep their messages in toJSON(), the log and standard error', async (_, error, messages) => {
    const [logger, printed] = [memoryLogger(), captureErrors()];
    const Throws = task('Throws', throws(error), { settings: { retries: 1 } });
    const result = await Throws.execute({}, { settings: { logger } });
    await task('Undo', fails, { rollback: throws(error) }).execute();
    expect(logger.entries.map((entry) => entry.event)).toEqual(['retry', 'run']);
    for (const text of [result, ...logger.entries, printed()].map((place) => JSON.stringify(place))) {
      for (const message of messages.split(/(?<=\.) /)) expect(text).toContain(message);
    }
  });

  test('that hold themselves end', async () => {
    const error = new Error('loop');
    error.cause = error;
    expect(await reportOf(error)).toEqual({ name: 'Error', message: 'loop', cause: '[Circular]' });
  });
});
