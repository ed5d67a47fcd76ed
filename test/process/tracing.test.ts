import { SpanStatusCode } from '@opentelemetry/api';
import { BasicTracerProvider, InMemorySpanExporter, SimpleSpanProcessor } from '@opentelemetry/sdk-trace-base';
import { beforeEach, expect, test } from 'vitest';
import { sleep } from 'taskchart';
import { enableTracing } from 'taskchart/otel';
import { fastForward } from 'taskchart/testing';
import { captureErrors, fails, task, throws, workflow } from '../support/helpers.js';
import { Approval, bank } from './support.js';

const exporter = new InMemorySpanExporter();
const tracer = new BasicTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] }).getTracer('test');

beforeEach(() => {
  exporter.reset();
  return enableTracing({ tracer });
});

/** Each span that has the attribute, as its name and the value. */
const having = (attribute) =>
  exporter
    .getFinishedSpans()
    .flatMap(({ name, attributes }) => (attribute in attributes ? `${name}: ${attributes[attribute]}` : []));

test("a step's span and its rollback's say which arm, round or item it was", async () => {
  const { Charge } = bank();
  await workflow()
    .branch(() => 'pro', { trial: task('Trial'), free: [], pro: [task('Price'), Charge] })
    .branch(() => 'gold', { pro: task('Never') }, { otherwise: task('Other') })
    .each(() => ['a', 'b'], task('Row'))
    .repeat([task('Poll'), task('Read')], { until: () => false, max: 2 })
    .execute();
  expect(having('taskchart.arm')).toEqual(['Price: pro', 'Charge: pro', 'Other: otherwise', 'Charge rollback: pro']);
  expect(having('taskchart.item')).toEqual(['Row: 0', 'Row: 1']);
  expect(having('taskchart.round')).toEqual(['Poll: 1', 'Read: 1', 'Poll: 2', 'Read: 2']);
});

test('a wait has a span under its workflow, which says what kind it is', async () => {
  await fastForward(workflow().step([sleep(1000), Approval]));
  const [slept, waited, , flow] = exporter.getFinishedSpans();
  expect(having('taskchart.wait')).toEqual(['Sleep: sleep', 'Approval: answer']);
  expect(having('error.type')).toEqual(['Approval: timeout', 'Flow: timeout']);
  expect([slept.status.code, waited.status.code]).toEqual([SpanStatusCode.UNSET, SpanStatusCode.ERROR]);
  expect(waited.parentSpanContext.spanId).toBe(flow.spanContext().spanId);
});

test('a declared failure gives its code, and not its data', async () => {
  await workflow().step(bank().Charge).execute({ cents: 54_321 });
  expect(having('taskchart.failure')).toEqual(['Charge: declined', 'Flow: declined']);
  expect(having('error.type')).toEqual(['Charge: declined', 'Flow: declined']);
  expect(JSON.stringify(exporter.getFinishedSpans().map(({ attributes }) => attributes))).not.toContain('54321');
});

test('error.type is otherwise the class of what was thrown, or the source, and marks an undo that is outstanding', async () => {
  captureErrors();
  await task('Throw', throws(new RangeError('Too far'))).execute();
  await task('Stuck', fails, { rollback: throws(new Error('503')) }).execute();
  expect(having('error.type')).toEqual(['Throw: RangeError', 'Stuck rollback: outstanding', 'Stuck: fail']);
  expect(having('taskchart.outstanding')).toEqual(['Stuck rollback: Stuck', 'Stuck: Stuck']);
});

test('services are on no span', async () => {
  await task('Use', undefined, { services: { db: 'DECLARED' }, settings: { logContext: true } }).execute({ a: 1 });
  expect(having('taskchart.context')).toEqual(['Use: {"a":1}']);
  expect(JSON.stringify(exporter.getFinishedSpans()[0].attributes)).not.toContain('DECLARED');
});
