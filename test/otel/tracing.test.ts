import { context, SpanStatusCode, trace } from '@opentelemetry/api';
import { AsyncLocalStorageContextManager } from '@opentelemetry/context-async-hooks';
import { BasicTracerProvider, InMemorySpanExporter, SimpleSpanProcessor } from '@opentelemetry/sdk-trace-base';
import { afterEach, beforeEach, expect, onTestFinished, test } from 'vitest';
import { interpret } from 'taskchart';
import { enableTracing } from 'taskchart/otel';
import { captureErrors, fails, task, throws, tick, tracker, untilAborted, workflow } from '../support/helpers.js';

const exporter = new InMemorySpanExporter();
trace.setGlobalTracerProvider(new BasicTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] }));
const tracer = trace.getTracer('test');

beforeEach(() => {
  context.setGlobalContextManager(new AsyncLocalStorageContextManager().enable());
  return enableTracing();
});

afterEach(() => {
  context.disable();
  exporter.reset();
});

const spanNamed = (name) => exporter.getFinishedSpans().find((span) => span.name === name);

function paths() {
  const spans = exporter.getFinishedSpans();
  const pathOf = (span) => {
    const parent = spans.find((other) => other.spanContext().spanId === span.parentSpanContext?.spanId);
    return parent ? `${pathOf(parent)} > ${span.name}` : span.name;
  };
  return spans.map(pathOf);
}

const inSpan = (name, action) => tracer.startActiveSpan(name, (span) => action().finally(() => span.end()));

test("runs and rollbacks nest as they ran, under the caller's span", async () => {
  const Reserve = task('Reserve', () => inSpan('sql', () => task('Audit').execute()), {
    rollback: () => inSpan('sql', tick),
  });
  await inSpan('POST', () => workflow('Order').step(Reserve).step(tracker().step('Charge', fails)).execute());
  expect(paths()).toEqual([
    'POST > Order > Reserve > sql > Audit',
    'POST > Order > Reserve > sql',
    'POST > Order > Reserve',
    'POST > Order > Charge > Charge rollback',
    'POST > Order > Charge',
    'POST > Order > Order rollback > Reserve rollback > sql',
    'POST > Order > Order rollback > Reserve rollback',
    'POST > Order > Order rollback',
    'POST > Order',
    'POST',
  ]);
});

test('queued branches of concurrent runs stay under their own workflow', async () => {
  const Flow = workflow().each(() => [1, 2, 3], task('Item', tick), { concurrency: 2 });
  await Promise.all(['a', 'b'].map((name) => inSpan(name, () => Flow.execute())));
  for (const name of ['a', 'b']) expect(paths().filter((path) => path === `${name} > Flow > Item`)).toHaveLength(3);
});

test('runs nest without a context manager too', async () => {
  context.disable();
  await workflow().step(tracker().step('A')).step(task('B', fails)).execute();
  expect(paths()).toEqual(expect.arrayContaining(['Flow > A', 'Flow > Flow rollback > A rollback']));
});

test('a span tells the outcome, retries and exception, with secrets filtered', async () => {
  const Charge = task('Charge', throws(new RangeError('down')), { settings: { retries: 1, tags: ['billing'] } });
  const options = { correlationId: 'req-1', settings: { logContext: true } };
  const result = await workflow()
    .step(task('Mail', (run) => run.skip('Muted', { token: 't' })))
    .step(Charge)
    .execute({ password: 'p' }, options);
  expect(spanNamed('Charge')).toMatchObject({
    status: { code: SpanStatusCode.ERROR, message: '[RangeError] down' },
    attributes: {
      'taskchart.chain_id': result.chain.id,
      'taskchart.correlation_id': 'req-1',
      'taskchart.tags': ['billing'],
      'taskchart.context': '{"password":"[FILTERED]"}',
    },
    events: [{ name: 'retry' }, { name: 'exception', attributes: { 'exception.type': 'RangeError' } }],
  });
  expect(spanNamed('Flow')).toMatchObject({ attributes: { 'taskchart.origin': 'Charge' }, events: [] });
  expect(spanNamed('Mail')).toMatchObject({
    status: { code: SpanStatusCode.UNSET },
    attributes: { 'taskchart.metadata': '{"token":"[FILTERED]"}' },
  });
});

test('an undo that throws marks its span, and a stopped actor ends its span', async () => {
  captureErrors();
  await task('A', fails, { rollback: throws(new Error('lost')) }).execute();
  interpret(task('B', untilAborted)).start().stop();
  expect(spanNamed('A rollback')).toMatchObject({
    status: { code: SpanStatusCode.ERROR },
    events: [{ name: 'exception' }],
  });
  expect(spanNamed('B').status.message).toBe('Stopped outright');
});

test('enabling twice traces once, and turning it off lets open spans end', async () => {
  const disable = enableTracing();
  const running = task('A', tick).execute();
  disable();
  await Promise.all([running, task('B').execute()]);
  expect(paths()).toEqual(['A']);
});

test('a tracer that throws changes nothing', async () => {
  const errors = captureErrors();
  onTestFinished(enableTracing({ tracer: { startSpan: throws(new Error('broken')) } }));
  expect((await task('A').execute()).status).toBe('success');
  expect(errors()).toEqual(['taskchart: the tracer of A threw: [Error] broken']);
});
