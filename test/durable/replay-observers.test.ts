/** What middleware, logs, spans and circuits make of a run that is parked, and then woken. */
import { SpanStatusCode } from '@opentelemetry/api';
import { BasicTracerProvider, InMemorySpanExporter, SimpleSpanProcessor } from '@opentelemetry/sdk-trace-base';
import { afterEach, beforeEach, describe, expect, onTestFinished, test } from 'vitest';
import { configure, defineTransaction, defineWait, sleep } from 'taskchart';
import { circuitBreaker, circuitState, resetCircuits } from 'taskchart/breaker';
import { enableTracing } from 'taskchart/otel';
import { fails, memoryLogger, task, tick, tracker, workflow } from '../support/helpers.js';
import { storedRun, travel } from '../support/memory-engine.js';

const HOUR = 3_600_000;
const Approval = defineWait({ name: 'Approval' });
const Fail = task('Fail', fails);

function failingOnce() {
  let calls = 0;
  return () => (calls++ === 0 ? Promise.reject(new Error('503')) : undefined);
}

const retried = (options) => task('Flow', failingOnce(), { ...options, settings: { retries: 1, retryDelay: HOUR } });

const slowToUndo = (options) =>
  task('Charge', undefined, {
    ...options,
    rollback: failingOnce(),
    settings: { rollbackRetries: 1, rollbackRetryDelay: HOUR },
  });

/** Each gives a definition called Flow that waits once, and then succeeds. */
const WAITS = {
  'a sleep': (options) => workflow('Flow', options).step(sleep(HOUR)),
  'a nested wait': (options) => workflow('Flow', options).step(workflow('Inner').step(Approval)),
  'a retry delay': retried,
  "a loop's delay": (options) =>
    workflow('Flow', options).repeat(task('Check'), {
      ...{ max: 2, delay: HOUR },
      until: ({ locals }) => (locals.rounds = (locals.rounds ?? 0) + 1) > 1,
    }),
};

async function park(definition) {
  const run = storedRun(definition);
  await run.attempt();
  await tick();
  expect(run.parked).toBeDefined();
  return run;
}

async function wake(run) {
  travel(HOUR + 1);
  await run.answer(Approval, {});
  return run.finish();
}

function watching() {
  const seen = [];
  async function layer(run, next) {
    const { signal } = run;
    seen.push('enter');
    try {
      const { status, reason, metadata } = await next();
      seen.push(metadata.parked ? `${status}: ${reason}` : status);
    } finally {
      seen.push(signal.aborted ? 'aborted' : 'leave');
    }
  }
  return { seen, layer };
}

const parkedThen = (status) => ['enter', 'skipped: Parked', 'leave', 'enter', status, 'leave'];

function traced() {
  const exporter = new InMemorySpanExporter();
  const provider = new BasicTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] });
  onTestFinished(enableTracing({ tracer: provider.getTracer('test') }));
  return (name) =>
    exporter
      .getFinishedSpans()
      .filter((span) => span.name === name)
      .map(({ status, attributes }) =>
        status.code === SpanStatusCode.ERROR ? 'error' : attributes['taskchart.status'],
      );
}

let logger;
beforeEach(() => void configure({ settings: { logger: (logger = memoryLogger()) } }));
afterEach(resetCircuits);

describe.each(Object.entries(WAITS))('in %s', (_name, define) => {
  test('middleware unwinds with a skip that says so, and is entered again', async () => {
    const { seen, layer } = watching();
    const run = await park(define({ middleware: layer }));
    expect(seen).toEqual(parkedThen('success').slice(0, 3));
    expect([(await wake(run)).status, seen]).toEqual(['success', parkedThen('success')]);
  });

  test('no outcome callback is called until the run has ended', async () => {
    const { log, note } = tracker();
    const callbacks = Object.fromEntries(['onSkipped', 'onFailed', 'onSuccess'].map((name) => [name, note(name)]));
    await wake(await park(define({ callbacks })));
    expect(log).toEqual(['onSuccess']);
  });

  test('the log has what it has in process', async () => {
    await wake(await park(define({})));
    const lines = logger.entries.map(({ message }) => message).filter((message) => message !== 'Check success');
    expect(lines.at(-1)).toBe('Flow success');
    expect(lines).toEqual([...new Set(lines)]);
    expect(lines.filter((line) => !/ (success|is waiting|will retry: .*)$/.test(line))).toEqual([]);
  });

  test('its span ends as waiting, and it has another for the rest', async () => {
    const spansOf = traced();
    await wake(await park(define({})));
    expect(spansOf('Flow')).toEqual(['waiting', 'success']);
  });

  test('a circuit counts nothing against it, and lets it go on once others have opened that', async () => {
    const middleware = circuitBreaker('parked', { threshold: 1, halfOpenAfter: 9 * HOUR });
    const run = await park(define({ middleware }));
    expect(circuitState('parked')).toBe('closed');
    await task('Other', fails, { middleware }).execute();
    expect([(await wake(run)).status, circuitState('parked')]).toEqual(['success', 'open']);
  });
});

test('a circuit counts a failure that comes after the wait', async () => {
  const middleware = circuitBreaker('parked', { threshold: 1, halfOpenAfter: 9 * HOUR });
  await wake(await park(workflow('Flow', { middleware }).step([sleep(HOUR), Fail])));
  expect(circuitState('parked')).toBe('open');
});

test('a task that middleware executes as it unwinds does its work', async () => {
  const { log, step } = tracker();
  const middleware = async (_run, next) => (await next(), log.push((await step('Unlock').execute()).status));
  await park(workflow('Flow', { middleware }).step(sleep(HOUR)));
  expect(log).toEqual(['Unlock', 'success']);
});

test("a workflow's transaction is not committed, and on waking the workflow fails and is undone", async () => {
  const { log, step, note } = tracker();
  const middleware = defineTransaction((work) => work({}).then(note('commit'), note('rollback')));
  const result = await wake(await park(workflow('Flow', { middleware }).step([step('A'), sleep(HOUR)])));
  expect([result.reason, log]).toEqual([expect.stringContaining('was lost'), ['A', 'rollback', 'undo A']]);
});

describe('a run that has failed, and waits to retry an undo,', () => {
  test('shows its middleware the failure once', async () => {
    const { seen, layer } = watching();
    const Inner = workflow('Inner').step([slowToUndo(), Fail]);
    await wake(await park(workflow('Flow', { middleware: layer }).parallel([Inner, Fail], { concurrency: 2 })));
    expect(seen).toEqual(parkedThen('failed'));
  });

  test('tells aroundRollback that it is parked', async () => {
    const { seen, layer } = watching();
    const result = await wake(
      await park(workflow().step([slowToUndo({ callbacks: { aroundRollback: layer } }), Fail])),
    );
    expect([result.rolledBack, seen]).toEqual([true, parkedThen('success')]);
  });

  test('has one span that failed, and none for an undo that did', async () => {
    const spansOf = traced();
    await wake(await park(workflow().step([slowToUndo(), Fail])));
    expect([spansOf('Flow'), spansOf('Charge rollback')]).toEqual([
      ['waiting', 'error'],
      ['waiting', undefined],
    ]);
  });
});
