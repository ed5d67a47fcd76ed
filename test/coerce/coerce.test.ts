import { describe, expect, test } from 'vitest';
import * as z from 'zod';
import { coerce, present } from 'taskchart';
import { task } from '../support/helpers.js';

const refusal = (schema, value) => schema.safeParse(value).error?.issues[0].message;

const READ = {
  integer: [
    [' 42 ', 42],
    ['+7', 7],
    ['-0', 0],
    ['007', 7],
    ['4.0', 4],
    ['1E3', 1000],
    [5n, 5],
    [-3, -3],
  ],
  float: [
    ['4.5', 4.5],
    ['.5', 0.5],
    ['1e-3', 0.001],
    ['1.234', 1.234],
    ['0.10000000000000001', 0.1],
    ['0.0', 0],
  ],
  bigint: [
    ['9007199254740993', 9007199254740993n],
    [' -12 ', -12n],
    [7, 7n],
    ['0', 0n],
  ],
  boolean: [
    [' YES ', true],
    ['On', true],
    [1, true],
    ['false', false],
    ['no', false],
    ['OFF', false],
    ['0', false],
  ],
  date: [
    ['2024-02-29', new Date('2024-02-29T00:00:00Z')],
    [' 2024-03-04t10:30 ', new Date('2024-03-04T10:30:00Z')],
    ['2024-03-04 10:30:15.5+02:00', new Date('2024-03-04T08:30:15.500Z')],
    ['2024-03-04T10:30:15.123000-0130', new Date('2024-03-04T12:00:15.123Z')],
    ['0099-01-01T00:00z', new Date('0099-01-01T00:00:00Z')],
  ],
  string: [
    ['  Ada ', 'Ada'],
    [0, '0'],
    [false, 'false'],
    [new Date(0), '1970-01-01T00:00:00.000Z'],
  ],
  array: [
    ['a,b', ['a,b']],
    ['[urgent] x', ['[urgent] x']],
    [' [1, "9007199254740993"]', [1, '9007199254740993']],
    [new Set([1]), [1]],
    [[], []],
  ],
  object: [
    ['{"a":1}', { a: 1 }],
    [new URLSearchParams('a=1&b=2&b=3'), { a: '1', b: ['2', '3'] }],
  ],
};

const REFUSED = {
  integer: [
    ['4.5', /whole number/],
    [4.5, /whole number/],
    ['1.0000000000000000001', /whole number/],
    ['1,234', /ambiguous/],
    ['1.000', /ambiguous/],
    ['1 234', /ambiguous/],
    ['9007199254740993', /too large/],
    [2 ** 53, /too large/],
    ['1e999999999', /too large/],
    ['0x10', /a number/],
    ['12px', /a number/],
    ['.', /a number/],
    [true, /a number/],
    [[], /a number/],
    [NaN, /a number/],
  ],
  float: [
    ['1,5', /ambiguous/],
    ['Infinity', /a number/],
    ['1e999', /digits/],
    ['1e-999', /digits/],
    ['9007199254740993', /digits/],
  ],
  bigint: [
    [2 ** 53, /too large/],
    ['1.5', /whole number/],
  ],
  boolean: [
    ['maybe', /yes or no/],
    [2, /yes or no/],
    [['1'], /yes or no/],
  ],
  date: [
    ['03/04/2024', /ambiguous/],
    [1700000000, /ambiguous/],
    ['tomorrow', /YYYY-MM-DD/],
    ['2024-03-04T10:30.5', /YYYY-MM-DD/],
    ['2023-02-30', /no real date/],
    ['2024-01-01T24:00', /no real date/],
    ['2024-01-01T10:00+25:00', /no real date/],
    [new Date(NaN), /no real date/],
    ['2024-01-01T10:00:00.0001Z', /milliseconds/],
  ],
  string: [
    [{}, /text/],
    [['a'], /text/],
    [NaN, /text/],
    [2 ** 60, /too large/],
  ],
  array: [
    ['[1,]', /JSON/],
    ['[9007199254740993]', /digits/],
    [{ a: 1 }, /list/],
  ],
  object: [
    ['[]', /object/],
    ['{a}', /JSON/],
    [[], /object/],
  ],
};

describe.each(Object.keys(coerce))('coerce.%s', (kind) => {
  test.each(READ[kind])('reads %o', (given, expected) => expect(coerce[kind]().parse(given)).toEqual(expected));

  test.each(REFUSED[kind])('refuses %o', (given, why) => expect(refusal(coerce[kind](), given)).toMatch(why));

  test.each(['', ' \t', null, undefined])('takes %o for absent', async (blank) => {
    const [[given, value]] = READ[kind];
    const schema = coerce[kind]();
    expect(schema.optional().parse(blank)).toBeUndefined();
    expect(schema.default(value).parse(blank)).toEqual(value);
    expect(schema.optional().default(value).parse(blank)).toEqual(value);
    expect(schema.prefault(given).parse(blank)).toEqual(value);
    expect(
      schema
        .refine((read) => read !== undefined)
        .optional()
        .parse(blank),
    ).toBeUndefined();
    const result = await task('Read', undefined, { input: z.object({ field: schema }) }).execute({ field: blank });
    expect(result.metadata.errors.fullMessage).toBe('field is required');
  });
});

test('the inner schema checks what was read, and may be optional, nullable or have a default', () => {
  expect(refusal(coerce.integer(z.int().min(100)), '99')).toMatch(/>=100/);
  expect(z.object({ a: coerce.integer(z.int().optional()) }).parse({})).toEqual({});
  expect(z.object({ a: coerce.integer(z.int().default(3)) }).parse({})).toEqual({ a: 3 });
  expect(coerce.integer(z.int().default(3)).parse(' ')).toBe(3);
  expect(coerce.integer(z.int().nullable()).parse('')).toBeNull();
  expect(coerce.array(z.array(coerce.integer())).parse(['1', ' 2'])).toEqual([1, 2]);
});

test('a nullable coercion gives null for a blank, and a nullish one keeps null apart from absent', () => {
  expect(['', null, '2'].map((value) => coerce.integer().nullable().parse(value))).toEqual([null, null, 2]);
  expect(['', null, '2'].map((value) => coerce.integer().nullish().parse(value))).toEqual([undefined, null, 2]);
  expect(coerce.integer().nullable().optional().parse(null)).toBeNull();
  expect(coerce.integer(z.int().nullable()).default(1).parse(null)).toBeNull();
});

test('no two parses share a default', () => {
  const List = z.object({ list: z.array(z.int()) });
  for (const schema of [coerce.object(List).default({ list: [] }), coerce.object(List.default({ list: [] }))]) {
    schema.parse('').list.push(1);
    expect(schema.parse(undefined)).toEqual({ list: [] });
  }
});

test('coerce.object lets blanks through the fields of a partial object', () => {
  const Patch = coerce.object(z.object({ age: coerce.integer(), note: z.string() }).partial());
  expect(Patch.parse({ age: '', note: '' })).toEqual({ note: '' });
});

test('a mistaken inner schema is named at once', () => {
  expect(() => coerce.integer(5)).toThrow('coerce.integer: the argument must be a zod schema, not 5.');
  expect(() => coerce.array(coerce.integer())).toThrow('Wrap it in z.array().');
});

test('describe() shows the inner schema, and which keys are required', () => {
  const input = z.object({ cents: coerce.integer(z.int().min(100)), page: coerce.integer().default(1) });
  expect(task('Read', undefined, { input }).describe().input).toMatchObject({
    properties: { cents: { type: 'integer', minimum: 100 }, page: { type: 'integer' } },
    required: ['cents'],
  });
});

test('present refuses blanks and keeps false and zero', async () => {
  for (const blank of ['', ' ', null, [], {}, new Set()]) expect(refusal(present(), blank)).toBe('must not be blank');
  for (const value of [false, 0, ' a ', [0], new Date()]) expect(present().parse(value)).toBe(value);
  const input = z.object({ name: present(z.string()), other: present() });
  const result = await task('Read', undefined, { input }).execute({ name: ' ' });
  expect(result.metadata.errors.fullMessage).toBe('name must not be blank. other is required');
});

test('a catalogue replaces the refusals', async () => {
  const Read = task('Read', undefined, { input: z.object({ n: coerce.integer() }) });
  const result = await Read.execute(
    { n: '4.5' },
    { locale: { messages: { refusals: { fraction: 'muss ganz sein' } } } },
  );
  expect(result.metadata.errors.fullMessage).toBe('n muss ganz sein');
});
