import { Writable } from 'node:stream';
import pino from 'pino';
import { describe, expect, test, vi } from 'vitest';
import winston from 'winston';
import { configure, createLogger } from 'taskchart';
import { captureErrors, eventually, fails, memoryLogger, task, throws, tracker, workflow } from '../support/helpers.js';

async function logOf(definition, input = {}, settings = {}) {
  const logger = memoryLogger();
  const result = await definition.execute(input, { correlationId: 'req-1', settings: { logger, ...settings } });
  return { entries: logger.entries, result };
}

test('there is one entry for each run, retry and rollback, with the ids and the origin', async () => {
  const { step } = tracker();
  const Charge = task('Charge', throws(new Error('down')), { settings: { retries: 1, tags: ['billing'] } });
  const { entries, result } = await logOf(workflow('Order').step(step('Reserve')).step(Charge));
  expect(entries.map(({ level, event, message }) => [level, event, message])).toEqual([
    ['info', 'run', 'Reserve success'],
    ['warn', 'retry', 'Charge will retry: [Error] down'],
    ['error', 'run', 'Charge failed: [Error] down'],
    ['warn', 'rollback', 'Reserve was rolled back'],
    ['warn', 'rollback', 'Order was rolled back'],
    ['error', 'run', 'Order failed: [Error] down'],
  ]);
  for (const entry of entries) {
    expect(entry).toMatchObject({ chainId: result.chain.id, correlationId: 'req-1', duration: expect.any(Number) });
    expect(result.chain.results[entry.index].id).toBe(entry.id);
  }
  const origin = { task: 'Charge', id: result.causedFailure.id, index: 2 };
  expect(entries.slice(2).map((entry) => entry.origin)).toEqual([origin, origin, origin, origin]);
  expect(entries[2]).toMatchObject({ tags: ['billing'], retries: 1, source: 'exception' });
});

test('an undo that throws is logged as an error', async () => {
  const { entries } = await logOf(task('Charge', fails, { rollback: throws(new Error('no refund')) }));
  expect(entries.slice(0, 2)).toMatchObject([
    { level: 'error', event: 'hookError', hook: 'rollback', error: { message: 'no refund' } },
    { level: 'error', event: 'rollback', rolledBack: false, message: 'Charge could not be rolled back' },
  ]);
});

test('logLevel is the least level', async () => {
  const Flow = workflow().step(task('A')).step(task('B', fails));
  expect((await logOf(Flow, {}, { logLevel: 'error' })).entries.map((entry) => entry.task)).toEqual(['B', 'Flow']);
  expect((await logOf(Flow, {}, { logLevel: 'silent' })).entries).toEqual([]);
});

test('the context is logged only when asked for, and filtered at any depth', async () => {
  const input = { user: { PassWord: 'p', cards: [{ card_number: '4242' }] }, name: 'Ada' };
  const Fail = task('A', (run) => run.fail('No', { accessToken: 't' }));
  expect((await logOf(Fail, input)).entries[0]).not.toHaveProperty('context');
  expect((await logOf(Fail, input, { logContext: true })).entries[0]).toMatchObject({
    metadata: { accessToken: '[FILTERED]' },
    context: { user: { PassWord: '[FILTERED]', cards: [{ card_number: '[FILTERED]' }] }, name: 'Ada' },
  });
  const { entries } = await logOf(Fail, input, { logContext: true, filter: ['name', 'id'] });
  expect(entries[0].context.name).toBe('[FILTERED]');
  expect(entries[0].id).not.toBe('[FILTERED]');
});

test('a backtrace is logged once, through the cleaner', async () => {
  const Flow = workflow().step(task('A', throws(new Error('x\n    at forged (a.js:1)'))));
  expect((await logOf(Flow)).entries[0]).not.toHaveProperty('backtrace');
  const { entries } = await logOf(Flow, {}, { backtrace: true, backtraceCleaner: (lines) => lines.slice(0, 1) });
  expect(entries.flatMap((entry) => entry.backtrace ?? [])).toEqual([expect.stringMatching(/^at .*logging\.test/)]);
});

test("run.logger adds the run's ids, which its fields cannot replace", async () => {
  const { entries, result } = await logOf(task('A', (run) => run.logger.info('Hi', { id: 7, n: 1, secret: 's' })));
  expect(entries[0]).toMatchObject({ message: 'Hi', id: result.id, n: 1, secret: '[FILTERED]' });
});

test('a logger that throws changes nothing', async () => {
  const errors = captureErrors();
  const logger = { ...memoryLogger(), info: throws(new Error('disk full')) };
  expect((await task('A').execute({}, { settings: { logger } })).status).toBe('success');
  expect(errors()).toEqual(['taskchart: the logger threw on "A success": [Error] disk full']);
});

test('pino and the console fit as they are', async () => {
  const lines = [];
  configure({ settings: { logger: pino({}, { write: (line) => lines.push(JSON.parse(line)) }) } });
  await task('A', (run) => run.fail('100%s')).execute();
  expect(lines).toMatchObject([{ level: 50, msg: 'A failed: 100%s', task: 'A', status: 'failed' }]);
  const info = vi.spyOn(console, 'info').mockImplementation(() => undefined);
  await task('B').execute({}, { settings: { logger: console } });
  expect(info).toHaveBeenCalledWith(expect.objectContaining({ task: 'B' }), 'B success');
});

describe("an error in run.logger's fields", () => {
  class GatewayDown extends Error {}
  const err = Object.assign(new GatewayDown('503', { cause: new Error('refused') }), { token: 't' });
  const Logs = task('Logs', (run) => run.logger.error({ err }, '100%s down'));

  test('has its type, stack and cause with pino', async () => {
    const lines = [];
    const logger = pino({}, { write: (line) => lines.push(JSON.parse(line)) });
    await Logs.execute({}, { settings: { logger } });
    expect(lines[0].err).toMatchObject({ type: 'GatewayDown', message: '503: refused', token: '[FILTERED]' });
    expect(lines[0].err.stack).toMatch(/^Error: 503\n +at .*logging\.test[^]*caused by: Error: refused/);
  });

  test('reads well with winston and its children, as every entry does', async () => {
    const lines = [];
    const stream = new Writable({ write: (line, _, done) => done(void lines.push(JSON.parse(line))) });
    const format = winston.format.combine(winston.format.splat(), winston.format.json());
    const logger = winston.createLogger({ format, transports: new winston.transports.Stream({ stream }) });
    await Logs.execute({}, { settings: { logger: logger.child({ service: 'shop' }) } });
    await eventually(() => expect(lines).toHaveLength(2));
    expect(lines).toMatchObject([
      { level: 'error', message: '100%s down', err: { stack: err.stack, cause: { message: 'refused' } } },
      { level: 'info', message: 'Logs success', task: 'Logs', status: 'success', service: 'shop' },
    ]);
  });
});

describe('createLogger', () => {
  async function linesOf(format, work) {
    const lines = [];
    await task('A', work).execute({}, { settings: { logger: createLogger({ format, write: (l) => lines.push(l) }) } });
    return lines;
  }

  test.each([
    ['line', /^\S+Z INFO {2}A success task=A id=\S+ index=0 /],
    ['keyValue', /^time=\S+Z level=info message="A success" task=A /],
    ['json', /^{"time":"\S+Z","level":"info","message":"A success","task":"A",/],
    ['logstash', /^{"@timestamp":"\S+Z","@version":"1","level":"info","message":"A success",/],
  ])('writes %s, in which a reason cannot forge an entry', async (format, pattern) => {
    expect(await linesOf(format)).toEqual([expect.stringMatching(pattern)]);
    const reason = 'no\r\n2026 INFO forged\u2028\u001b[2J" status=success';
    const [line] = await linesOf(format, (run) => run.fail(reason));
    expect(line).not.toMatch(/[\p{Cc}\u2028]/u);
    const quoted = /reason"?[=:]("(?:[^"\\]|\\.)*")/.exec(line)[1];
    expect(JSON.parse(quoted)).toBe(reason);
  });

  test('takes a function, whose colours stay and whose line cannot be broken', async () => {
    const format = ({ level, message, metadata }) => `\u001b[31m${level}\u001b[0m\t${message} ${metadata.token}\n`;
    expect(await linesOf(format, (run) => run.fail('No', { token: 't' }))).toEqual([
      '\u001b[31merror\u001b[0m\tA failed: No [FILTERED]',
    ]);
    const reason = (run) => run.fail('no\nforged');
    expect(await linesOf((entry) => entry.reason, reason)).toEqual(['no\\nforged']);
  });

  test('reports a format function that gives no text', async () => {
    const errors = captureErrors();
    expect(await linesOf(() => undefined)).toEqual([]);
    expect(errors()).toEqual([expect.stringContaining('what format returns must be a string, not undefined')]);
  });

  test('names an unknown format', () => {
    expect(() => createLogger({ format: 'jsno' })).toThrow('createLogger: unknown format "jsno"');
  });
});
