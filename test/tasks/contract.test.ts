import * as v from 'valibot';
import { describe, expect, test } from 'vitest';
import * as z from 'zod';
import { task } from '../support/helpers.js';

const echo = (run) => ({ parsed: run.input });

describe('input', () => {
  test("is parsed into run.input, leaving the context and the caller's object alone", async () => {
    const given = { count: '3' };
    const input = z.object({ count: z.string().transform(Number), unit: z.string().default('kg') });
    const { context } = await task('T', echo, { input }).execute(given);
    expect(context).toEqual({ count: '3', parsed: { count: 3, unit: 'kg' } });
    expect([given, Object.isFrozen(given), Object.isFrozen(context)]).toEqual([{ count: '3' }, false, true]);
  });

  test('lists every problem, with nested keys', async () => {
    const input = z.object({ user: z.string(), lines: z.array(z.object({ sku: z.string().min(2, 'is too short') })) });
    expect(await task('T', echo, { input }).execute({ lines: [{ sku: 'x' }] })).toMatchObject({
      reason: 'Invalid',
      source: 'input',
      metadata: {
        errors: {
          fullMessage: 'user is required. lines.0.sku is too short',
          messages: { user: ['is required'], 'lines.0.sku': ['is too short'] },
        },
      },
    });
  });

  test('runs an async refinement or transform once', async () => {
    let calls = 0;
    const free = z.string().refine(async (name) => (calls++, name !== 'taken'), 'is taken');
    const loaded = z.string().transform((id) => (calls++, Promise.resolve({ id })));
    const Task = task('T', echo, { input: z.object({ names: z.array(free).optional(), user: loaded.optional() }) });
    expect((await Task.execute({ names: ['taken'] })).metadata.errors.fullMessage).toBe('names.0 is taken');
    expect((await Task.execute({ user: 'u1' })).context.parsed).toEqual({ user: { id: 'u1' } });
    expect(calls).toBe(2);
  });

  test('may be any Standard Schema', async () => {
    const Task = task('T', echo, { input: v.object({ id: v.string() }) });
    expect((await Task.execute({ id: 'a' })).context.parsed).toEqual({ id: 'a' });
    expect((await Task.execute({})).metadata.errors.fullMessage).toBe('id is required');
  });

  test.each([
    [null, 'null'],
    [[1], 'an array'],
    ['hunter2', 'a string'],
  ])('that is %j fails, saying that an object was expected', async (input, received) => {
    const { source, metadata } = await task('T').execute(input);
    expect([source, metadata.errors.fullMessage]).toEqual(['input', `input expected an object, received ${received}`]);
  });

  test('with __proto__ or constructor keys changes no prototype', async () => {
    const hostile = () => JSON.parse('{"__proto__":{"admin":true},"constructor":{"prototype":{"admin":true}}}');
    const { context } = await task('T', hostile, { input: z.looseObject({}) }).execute(hostile());
    expect([context.admin, {}.admin, Object.getPrototypeOf(context)]).toEqual([undefined, undefined, Object.prototype]);
  });
});

describe('returns', () => {
  test('null, false, 0 and the empty string are set', async () => {
    const values = { a: null, b: false, c: 0, d: '' };
    const result = await task('T', () => ({ ...values, extra: 1 }), { returns: Object.keys(values) }).execute();
    expect([result.status, result.output]).toEqual(['success', values]);
  });

  test('undefined and inherited properties are missing', async () => {
    const result = await task('T', () => ({ user: undefined }), { returns: ['user', 'toString'] }).execute();
    expect([result.reason, result.source]).toEqual(['Invalid', 'returns']);
    expect(result.metadata.errors.fullMessage).toBe(
      'user must be set in the context. toString must be set in the context',
    );
  });

  test('a schema checks the values and never rewrites them', async () => {
    const returns = z.object({ name: z.string().trim() });
    expect((await task('T', () => ({ name: ' a ' }), { returns }).execute()).output).toEqual({ name: ' a ' });
    expect((await task('T', () => ({ name: 1 }), { returns }).execute()).source).toBe('returns');
  });

  test('are not checked after a skip', async () => {
    expect((await task('T', (run) => run.skip(), { returns: ['user'] }).execute()).status).toBe('skipped');
  });
});

test('errors left when the work ends fail the task as Invalid', async () => {
  const result = await task('T', ({ errors }) => (errors.add('age', 'is low'), errors.add('age', 'is odd'))).execute();
  expect([result.reason, result.metadata.errors.fullMessage]).toEqual(['Invalid', 'age is low. age is odd']);
});
