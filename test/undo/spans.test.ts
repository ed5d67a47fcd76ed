import { SpanStatusCode } from '@opentelemetry/api';
import { BasicTracerProvider, InMemorySpanExporter, SimpleSpanProcessor } from '@opentelemetry/sdk-trace-base';
import { expect, onTestFinished, test, vi } from 'vitest';
import { retryRollback } from 'taskchart';
import { enableTracing } from 'taskchart/otel';
import { fails, memoryLogger, task, workflow } from '../support/helpers.js';

test('spans and logs show an undo that is repeated, left outstanding, and settled on request', async () => {
  const [exporter, logger] = [new InMemorySpanExporter(), memoryLogger()];
  const provider = new BasicTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] });
  onTestFinished(enableTracing({ tracer: provider.getTracer('test') }));
  const rollback = vi.fn().mockRejectedValueOnce(new Error('503')).mockRejectedValueOnce(new Error('504'));
  const Charge = task('Charge', undefined, { rollback, settings: { rollbackRetries: 1 } });
  await retryRollback(
    await workflow()
      .step([Charge, task('Ship', fails)])
      .execute({}, { settings: { logger } }),
  );

  const spans = exporter.getFinishedSpans().filter(({ name }) => !['Charge', 'Ship'].includes(name));
  expect(spans.map(({ name, status, attributes }) => [name, status.code, attributes['taskchart.outstanding']])).toEqual(
    [
      ['Charge rollback', SpanStatusCode.ERROR, ['Charge']],
      ['Flow rollback', SpanStatusCode.ERROR, ['Charge']],
      ['Flow', SpanStatusCode.ERROR, ['Charge']],
      ['Charge rollback', SpanStatusCode.UNSET, undefined],
    ],
  );
  expect(spans[0].events.map(({ name }) => name)).toEqual(['retry', 'exception']);
  expect(spans[3].events).toEqual([]);
  expect(
    logger.entries.filter(({ task }) => task === 'Charge').map(({ level, message }) => `${level} ${message}`),
  ).toEqual([
    'info Charge success',
    'warn Charge will retry its rollback: [Error] 503',
    'error rollback of Charge threw',
    'error Charge could not be rolled back',
    'warn Charge was rolled back',
  ]);
});
