/** Each kind of difficult value, in each place where a run is reported. */
import { once } from 'node:events';
import { createServer, get } from 'node:http';
import { inspect as show } from 'node:util';
import { runInNewContext } from 'node:vm';
import { BasicTracerProvider, InMemorySpanExporter, SimpleSpanProcessor } from '@opentelemetry/sdk-trace-base';
import { createInspector } from '@statelyai/inspect';
import axios from 'axios';
import * as v from 'valibot';
import { afterAll, beforeAll, describe, expect, test, vi } from 'vitest';
import { createLogger, formatChain } from 'taskchart';
import { startInspector } from 'taskchart/inspect';
import { enableTracing } from 'taskchart/otel';
import { task, throws, workflow } from '../support/helpers.js';
import { storedRun } from '../support/memory-engine.js';
import { manyToMany, User } from './fixtures.js';

async function firstEvent(url) {
  const [response] = await once(get(url), 'response');
  let text = '';
  for await (const chunk of response) if ((text += chunk).endsWith('\n\n')) break;
  return JSON.parse(/data: (.*)/.exec(text)[1]);
}

/** Each runs a definition, and gives all the text that the place then holds. */
const PLACES = {
  'toJSON()': async (Flow, input) => JSON.stringify(await Flow.execute(input)),
  'the chain': async (Flow, input) => JSON.stringify((await Flow.execute(input)).chain),
  'console.log': async (Flow, input) => show(await Flow.execute(input), { depth: null }),
  'the tree': async (Flow, input) => formatChain(await Flow.execute(input)),
  async 'the log'(Flow, input) {
    const lines = [];
    const logger = createLogger({ write: (line) => lines.push(line) });
    await Flow.execute(input, { settings: { logger, logContext: true, backtrace: true } });
    return lines.join('\n');
  },
  async spans(Flow, input) {
    const exporter = new InMemorySpanExporter();
    const provider = new BasicTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] });
    const disable = enableTracing({ tracer: provider.getTracer('test') });
    await Flow.execute(input, { settings: { logContext: true } }).finally(disable);
    return JSON.stringify(
      exporter.getFinishedSpans().map(({ attributes, events, status }) => [attributes, events, status]),
    );
  },
  async "Stately's inspector"(Flow, input) {
    const events = [];
    await Flow.execute(input, { inspect: createInspector({ send: (event) => events.push(event) }).inspect });
    const isLast = ({ sessionId, snapshot }) => sessionId === events[0].sessionId && snapshot?.status === 'done';
    await vi.waitUntil(() => events.some(isLast), { timeout: 10_000, interval: 5 });
    return JSON.stringify(events.findLast(isLast));
  },
  async 'the inspector'(Flow, input) {
    const { inspect, url, close } = await startInspector();
    try {
      await Flow.execute(input, { inspect });
      const { runs } = await firstEvent(url.replace('/?', '/events?'));
      return await (await fetch(`${url.replace('/?', '/run?')}&key=${runs[0].key}&since=0`)).text();
    } finally {
      await close();
    }
  },
};

/** A stored run keeps its input and context as they are, so only what it reports is looked at. */
async function stored(Flow) {
  const run = storedRun(Flow);
  const result = await run.finish();
  return JSON.stringify([run.batches, run.end, result]);
}

const flowOf = (work, options) => workflow().step(task('Step', work, options));

const server = createServer((_request, response) => response.writeHead(503).end());
beforeAll(() => once(server.listen(0, '127.0.0.1'), 'listening'));
afterAll(() => void server.close());

const charge = () =>
  axios.post(
    `http://127.0.0.1:${server.address().port}/charges`,
    { cardNumber: 'SECRET-card' },
    { headers: { Authorization: 'Bearer SECRET-token' }, proxy: false },
  );

const Card = v.object({ cardNumber: v.pipe(v.string(), v.creditCard()) });
const card = { cardNumber: '4242424242424241' };

describe.each([...Object.entries(PLACES), ['a stored run', stored]])('%s', (place, textOf) => {
  test('stays small with rows that refer to each other', async () => {
    const { rows } = manyToMany(14);
    const text = await textOf(
      flowOf((run) => run.fail('No rows', { rows })),
      { rows },
    );
    expect(text).toContain('No rows');
    expect(text.length).toBeLessThan(100_000);
  });

  test.each([
    ['thrown', charge],
    ['given as metadata', (run) => charge().catch((error) => run.fail(error.message, error))],
    ['taken apart', (run) => charge().catch(({ message, config }) => run.fail(message, { config }))],
  ])('holds no credential of an axios error that is %s', async (_, work) => {
    const text = await textOf(flowOf(work));
    expect(text).toContain('status code 503');
    expect(text).not.toContain('SECRET');
  });

  test('holds the message of every inner error, of any realm', async () => {
    const error = runInNewContext(`
      new Error('outer.', { cause: new AggregateError([new Error('one.'), new Error('two.', { cause: 'three.' })], 'all.') })`);
    const text = await textOf(flowOf(throws(error)));
    for (const message of ['outer.', 'all.', 'one.', 'two.', 'three.']) expect(text).toContain(message);
  });

  test('holds nothing that the toJSON of metadata leaves out', async () => {
    const text = await textOf(flowOf((run) => run.fail('Locked', new User())));
    expect(text).toContain('Locked');
    expect(text).not.toContain('SECRET');
  });

  test.each([
    ['in work', () => flowOf(() => v.parse(Card, card))],
    ...(place === 'a stored run' ? [] : [['as input', () => flowOf(undefined, { input: Card })]]),
  ])('holds no card number that valibot refused %s', async (_, make) => {
    const text = await textOf(make(), card);
    expect(text).toContain('Invalid credit card');
    expect(text).not.toContain('42424242');
  });
});
