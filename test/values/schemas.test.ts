import { type } from 'arktype';
import * as v from 'valibot';
import { describe, expect, test } from 'vitest';
import * as z from 'zod';
import * as z3 from 'zod/v3';
import { coerce, defineBase, present } from 'taskchart';
import { memoryLogger, task, throws, workflow } from '../support/helpers.js';

const echo = (run) => ({ seen: run.input });
const problemsOf = (result) => result.metadata.errors?.fullMessage;

const LIBRARIES = {
  zod: {
    admin: z.object({ admin: z.stringbool() }),
    plain: z.object({ id: z.string(), note: z.string().optional() }),
    loose: z.looseObject({ id: z.string() }),
    strict: z.strictObject({ id: z.string() }),
    rest: z.object({ id: z.string() }).catchall(z.number()),
    hiddenStrict: z.preprocess((value) => value, z.strictObject({ id: z.string() })),
    options: z.object({ options: z.object({ cc: z.array(z.string()) }).default({ cc: [] }) }),
    lazy: z.lazy(() => z.object({ options: z.json().default({ cc: [] }) })),
    anything: z.object({ options: z.any().default({ cc: [] }) }),
    fallback: z.object({ options: z.object({ cc: z.array(z.string()) }).catch({ cc: [] }) }),
    card: z.object({ cardNumber: z.string().refine(() => false, { error: ({ input }) => `${input} is no card` }) }),
  },
  'zod 3': {
    admin: z3.object({ admin: z3.string().transform((text) => text === 'true') }),
    plain: z3.object({ id: z3.string(), note: z3.string().optional() }),
    loose: z3.object({ id: z3.string() }).passthrough(),
    strict: z3.object({ id: z3.string() }).strict(),
    rest: z3.object({ id: z3.string() }).catchall(z3.number()),
    hiddenStrict: z3.lazy(() => z3.object({ id: z3.string() }).strict()),
    options: z3.object({ options: z3.object({ cc: z3.array(z3.string()) }).default({ cc: [] }) }),
    anything: z3.object({ options: z3.any().default({ cc: [] }) }),
    fallback: z3.object({ options: z3.object({ cc: z3.array(z3.string()) }).catch({ cc: [] }) }),
    card: z3.object({ cardNumber: z3.enum(['none']) }),
  },
  valibot: {
    admin: v.object({
      admin: v.pipe(
        v.string(),
        v.transform((text) => text === 'true'),
      ),
    }),
    plain: v.object({ id: v.string(), note: v.optional(v.string()) }),
    loose: v.looseObject({ id: v.string() }),
    strict: v.strictObject({ id: v.string() }),
    rest: v.objectWithRest({ id: v.string() }, v.number()),
    hiddenStrict: v.lazy(() => v.strictObject({ id: v.string() })),
    options: v.object({ options: v.optional(v.object({ cc: v.array(v.string()) }), { cc: [] }) }),
    anything: v.object({ options: v.optional(v.any(), { cc: [] }) }),
    fallback: v.object({ options: v.fallback(v.object({ cc: v.array(v.string()) }), { cc: [] }) }),
    card: v.object({
      cardNumber: v.pipe(
        v.string(),
        v.transform((text) => text.replaceAll(' ', '')),
        v.creditCard(),
      ),
    }),
  },
  ArkType: {
    admin: type({ admin: type('string').pipe((text) => text === 'true') }),
    plain: type({ id: 'string', 'note?': 'string' }),
    loose: type({ id: 'string.trim' }),
    strict: type({ '+': 'reject', id: 'string' }),
    options: type({ options: [{ cc: 'string[]' }, '=', () => ({ cc: [] })] }),
    card: type({
      cardNumber: type('string').narrow((text, context) => context.reject({ message: `"${text}" is no card` })),
    }),
  },
};
const each = (...kinds) =>
  Object.entries(LIBRARIES).flatMap(([name, all]) =>
    kinds.flatMap((kind) => (all[kind] ? [[name, kind, all[kind]]] : [])),
  );

describe.each(each('admin'))('over a base in %s', (_name, _kind, admin) => {
  const base = defineBase({ input: admin });

  test.each(each('loose', 'strict', 'rest', 'hiddenStrict'))('%s %s leaves its keys to it', async (_, __, input) => {
    const given = { admin: 'false', id: 'a' };
    const result = await base.defineTask({ name: 'T', input, work: echo }).execute(given);
    expect(problemsOf(result) ?? result.context.seen).toEqual({ admin: false, id: 'a' });
    const Reversed = defineBase({ input }).defineTask({ name: 'T', input: admin, work: echo });
    expect((await Reversed.execute(given)).context.seen).toEqual({ admin: false, id: 'a' });
  });
});

test('of two layers that parse a key, the later wins', async () => {
  const base = defineBase({ input: LIBRARIES.zod.admin });
  const seen = async (input) =>
    (await base.defineTask({ name: 'T', input, work: echo }).execute({ admin: 'no' })).context.seen;
  expect(await seen(z.looseObject({ admin: z.string() }))).toEqual({ admin: 'no' });
  expect(await seen(z.object({}).transform(() => ({ admin: 'no' })))).toEqual({ admin: 'no' });
});

describe.each(each('strict', 'hiddenStrict'))('%s %s', (_name, _kind, input) => {
  const Strict = defineBase({ input: z.object({ tenant: z.string() }) }).defineTask({
    name: 'Strict',
    input,
    work() {},
  });
  const given = { tenant: 't', id: 'a' };

  test('refuses a key of the caller that no layer declares, in a nested call too', async () => {
    expect(problemsOf(await Strict.execute({ ...given, typo: 1 }))).toMatch(/^(?!.*tenant).*typo/);
    const Caller = task('Caller', async (run) => run.propagate(await Strict.execute({ ...given, typo: 1 })));
    expect(problemsOf(await Caller.execute())).toMatch(/typo/);
  });

  test('is not blamed for the keys of a context that it shares, or of its own hooks', async () => {
    const Shares = task('Shares', async (run) => run.propagate(await Strict.execute(run.context)));
    const Flow = workflow()
      .step(task('First', () => ({ other: 1 })))
      .step([Strict, Shares])
      .each(() => [1], Strict);
    expect((await Flow.execute(given)).status).toBe('success');
    const callbacks = { beforeValidation: (run) => void (run.context.user = 'Ada') };
    expect((await Strict.extend({ callbacks }).execute(given)).status).toBe('success');
  });

  test('on a workflow refuses a key that only a step declares', async () => {
    const Price = task('Price', undefined, { input: z.object({ discount: z.number().default(0) }) });
    const Flow = workflow('Flow', { input }).step(Price);
    expect((await Flow.execute({ id: 'a' })).status).toBe('success');
    expect(problemsOf(await Flow.execute({ id: 'a', discount: 100 }))).toMatch(/discount/);
  });
});

describe('a union', () => {
  const arms = (strict, literal, text) => [
    strict({ by: literal('card'), card: text }),
    strict({ by: literal('bank'), iban: text }),
  ];
  const STRICT = [
    ['zod', z.union(arms(z.strictObject, z.literal, z.string()))],
    ['zod, discriminated', z.discriminatedUnion('by', arms(z.strictObject, z.literal, z.string()))],
    ['zod 3', z3.union(arms(z3.strictObject, z3.literal, z3.string()))],
    ['valibot', v.union(arms(v.strictObject, v.literal, v.string()))],
    ['valibot, discriminated', v.variant('by', arms(v.strictObject, v.literal, v.string()))],
    [
      'ArkType',
      type({ '+': 'reject', by: "'card'", card: 'string' }).or({ '+': 'reject', by: "'bank'", iban: 'string' }),
    ],
  ];

  test.each(STRICT)(
    "of strict objects in %s blames the caller for another arm's key, and no step",
    async (_, input) => {
      const [Pay, given] = [task('Pay', echo, { input }), { by: 'bank', iban: 'i', card: 'c' }];
      expect((await Pay.execute(given)).source).toBe('input');
      const { context } = await workflow()
        .step(Pay)
        .execute({ ...given, other: 1 });
      expect(context.seen).toEqual({ by: 'bank', iban: 'i' });
    },
  );

  test.each([
    ...STRICT,
    ['zod, not strict', z.union(arms(z.object, z.literal, z.string()))],
    ['ArkType, not strict', type({ by: "'card'", card: 'string' }).or({ by: "'bank'", iban: 'string' })],
  ])("as returns in %s never gives the caller's value for another arm's key", async (_, returns) => {
    const result = await task('Pay', () => ({ by: 'bank', iban: 'i' }), { returns }).execute({ card: 'of another' });
    expect([result.status, result.output]).toEqual(['success', { by: 'bank', iban: 'i' }]);
  });
});

test.each(each('plain', 'loose', 'strict', 'hiddenStrict'))(
  'returns in %s %s give only their keys',
  async (_, __, returns) => {
    const result = await task('T', () => ({ id: 'a' }), { returns }).execute({ password: 'hunter2' });
    expect([result.status, result.output]).toEqual(['success', { id: 'a' }]);
    expect(problemsOf(await task('T', undefined, { returns }).execute())).toBe('id must be set in the context');
  },
);

test.each(each('plain', 'strict'))('`without` drops a key of %s %s', async (_, __, input) => {
  const Task = defineBase({ input }).defineTask({ name: 'T', without: { input: ['id'] }, work() {} });
  expect((await Task.execute({})).status).toBe('success');
});

test.each(
  [
    z.object({ id: z.string() }).refine(() => false),
    z3.object({ id: z3.string() }).refine(() => false),
    v.pipe(
      v.object({ id: v.string() }),
      v.check(() => false),
    ),
    type({ id: 'string' }).narrow(() => false),
  ].map((schema) => [schema]),
)('`without` never drops a refinement with the key (%#)', (input) => {
  expect(() => defineBase({ input }).extend({ without: { input: ['id'] } })).toThrow('cannot drop "id"');
});

describe('defaults', () => {
  test.each(each('options', 'anything', 'fallback', 'lazy'))(
    'of %s %s are not shared between runs',
    async (_, __, input) => {
      const Push = task('Push', (run) => ({ length: run.input.options.cc.push('a') }), { input });
      const lengths = [];
      for (let round = 0; round < 3; round++) lengths.push((await Push.execute({})).context.length);
      expect(lengths).toEqual([1, 1, 1]);
    },
  );

  test('are copied at any depth, while services and what the caller gave stay the same objects', async () => {
    const [mailer, given] = [{ sent: [], send() {} }, { list: [] }];
    const line = z.object({ tags: z.record(z.string(), z.array(z.string())).default({ all: [] }) });
    const input = z.object({ lines: z.array(line), deps: z.any().default({ mailer }), given: z.any() });
    const { seen } = (await task('T', echo, { input }).execute({ lines: [{}], given })).context;
    seen.lines[0].tags.all.push('a');
    expect(line.parse({})).toEqual({ tags: { all: [] } });
    expect(seen.deps.mailer).toBe(mailer);
    expect(seen.given).toBe(given);
  });
});

describe('a default', () => {
  const twice = async (field) => {
    const Read = task('Read', echo, { input: z.object({ value: field }) });
    return [(await Read.execute({})).context.seen.value, (await Read.execute({})).context.seen.value];
  };

  test.each([
    ['date', z.date(), new Date(5)],
    ['set', z.set(z.number()), new Set([1])],
    ['map of lists', z.map(z.string(), z.array(z.number())), new Map([['a', [1]]])],
  ])('that is a %s is copied', async (_, field, value) => {
    const [one, other] = await twice(field.default(value));
    expect([one, other]).toEqual([value, value]);
    expect([one === other, one === value]).toEqual([false, false]);
  });

  test('that throws does not keep the others from being copied', async () => {
    const unused = z.any().default(throws(new Error('not configured')));
    const input = LIBRARIES.zod.options.extend({ unused });
    const Push = task('Push', (run) => ({ length: run.input.options.cc.push('a') }), { input });
    await Push.execute({ unused: 1 });
    expect((await Push.execute({ unused: 1 })).context.length).toBe(1);
  });

  test.each([
    ['zod', z],
    ['zod 3', z3],
  ])('of %s never has its catch function called for a valid value', async (_, zod) => {
    const caught = [];
    const input = zod.object({ tags: zod.array(zod.any()).catch(() => (caught.push(1), [])) });
    expect([(await task('T', echo, { input }).execute({ tags: [] })).status, caught]).toEqual(['success', []]);
  });
});

describe('messages', () => {
  test.each(each('card'))('of %s never quote a filtered value', async (_, __, schema) => {
    const [logger, cardNumber] = [memoryLogger(), '4242 4242 4242 4241'];
    const asInput = await task('T', undefined, { input: schema }).execute({ cardNumber }, { settings: { logger } });
    const asReturn = await task('T', () => ({ cardNumber }), { returns: schema }).execute({}, { settings: { logger } });
    for (const result of [asInput, asReturn]) expect(problemsOf(result)).toMatch(/^cardNumber .*\[FILTERED\]/);
    expect(JSON.stringify([asInput, asReturn, logger.entries])).not.toContain('4242');
  });

  test('hide values below a filtered key or in a refused object, by the filter in force', async () => {
    const input = v.object({ bank: v.object({ pins: v.array(v.string()) }), city: v.number() });
    const result = await task('T', undefined, { input, settings: { filter: ['bank'] } }).execute({
      bank: { pins: [7] },
      city: 'Bern',
    });
    expect(problemsOf(result)).toMatch(/received \[FILTERED\]\. city .* received "Bern"$/);
    const whole = z.looseObject({}).refine(() => false, { error: ({ input }) => `bad: ${JSON.stringify(input)}` });
    const refused = await task('T', undefined, { input: whole }).execute({ user: 'ada', password: 'a"b' });
    expect(problemsOf(refused)).toBe('input bad: {"user":"ada","password":"[FILTERED]"}');
  });

  test('hide the part of a value that they quote, and not the name of an unknown key', async () => {
    const input = v.strictObject({
      token: v.pipe(v.string(), v.endsWith('0000')),
      secret: v.pipe(v.string(), v.parseJson()),
    });
    const given = { token: 'tok_4242', secret: 'correct horse battery', password: 'p' };
    const problems = problemsOf(await task('T', undefined, { input }).execute(given));
    expect(problems).not.toMatch(/4242|correct/);
    expect(problems).toMatch(/^token .*\[FILTERED\].* secret .*\[FILTERED\].* received "password"$/);
  });

  test('keep a word that happens to be the secret', async () => {
    const input = z.object({ password: z.string().min(8, 'is too short') });
    expect(problemsOf(await task('T', undefined, { input }).execute({ password: 'short' }))).toBe(
      'password is too short',
    );
  });
});

describe('describe()', () => {
  const described = (input, base = defineBase({})) => base.defineTask({ name: 'T', input, work() {} }).describe().input;

  test.each([
    ['zod', z],
    ['zod 3', z3],
  ])('converts %s', (_, zod) => {
    const input = zod.object({
      quantity: zod.number().int().min(1),
      name: zod
        .string()
        .min(2)
        .describe('Who orders')
        .refine(async () => true),
      size: zod.enum(['s', 'm']).default('s'),
      lines: zod.array(zod.object({ sku: zod.string().nullable() })).max(3),
      at: zod.date().optional(),
    });
    expect(described(input)).toMatchObject({
      type: 'object',
      properties: {
        quantity: { type: 'integer', minimum: 1 },
        name: { type: 'string', minLength: 2 },
        size: { enum: ['s', 'm'], default: 's' },
        lines: { type: 'array', maxItems: 3, items: { required: ['sku'] } },
        at: {},
      },
      required: ['quantity', 'name', 'lines'],
    });
  });

  test('converts ArkType, with what JSON Schema cannot say left open', () => {
    expect(described(type({ id: 'string', at: 'Date' })).properties).toEqual({ id: { type: 'string' }, at: {} });
  });

  test('says so where it knows only the keys, or nothing', () => {
    expect(described(LIBRARIES.valibot.plain)).toEqual({
      type: 'object',
      properties: { id: {}, note: {} },
      required: ['id'],
      $comment: 'This schema cannot be described beyond its keys: its library gives no JSON Schema.',
    });
    expect(described({ '~standard': { validate: (value) => ({ value }) } }).$comment).toMatch(/cannot be described:/);
  });

  test('lets a strict layer take the keys of the others', () => {
    const { strict, admin } = LIBRARIES.zod;
    expect(described(strict, defineBase({ input: admin }))).toMatchObject({
      required: ['admin', 'id'],
      additionalProperties: false,
    });
    const { allOf } = described(strict, defineBase({ input: admin.describe('Rights') }));
    expect(Object.keys(allOf[1].properties)).toEqual(['admin', 'id']);
  });
});

describe('a zod 3 schema', () => {
  const problems = async (input, given, options) =>
    problemsOf(await task('T', undefined, { input }).execute(given, options));

  test("speaks the run's language, and its own messages win", async () => {
    const input = z3.object({ a: z3.string(), b: z3.number().min(5), c: z3.string({ required_error: 'please' }) });
    expect(await problems(input, { b: 1 })).toBe(
      'a is required. b Number must be greater than or equal to 5. c please',
    );
    expect(await problems(input, { b: 1 }, { locale: 'de' })).toMatch(/^a Ungültige .*\. b Zu klein.*5.*\. c please$/);
  });

  test('runs an async refinement once', async () => {
    let calls = 0;
    const input = z3.object({ name: z3.string().refine(async () => (calls++, false), 'is taken') });
    expect([await problems(input, { name: 'a' }), calls]).toEqual(['name is taken', 1]);
  });

  test('takes coerce and present around its own kind', async () => {
    const input = z3.object({
      page: coerce.integer(z3.number().min(1)).default(1),
      since: coerce.date(z3.date()).optional(),
      shops: coerce.array(z3.array(coerce.integer(z3.number()))),
      text: present(z3.string()),
    });
    const { context } = await task('T', echo, { input }).execute({ page: '', since: ' ', shops: '7', text: 'a' });
    expect(context.seen).toEqual({ page: 1, shops: [7], text: 'a' });
    expect(await problems(input, { page: '1.5', shops: '', text: ' ' })).toBe(
      'page must be a whole number. shops is required. text must not be blank',
    );
  });

  test('lets blanks through when it is partial', async () => {
    const input = z3.object({ page: coerce.integer(z3.number()) }).partial();
    expect((await task('T', echo, { input }).execute({ page: '' })).context.seen).toEqual({});
  });

  test('mixed with zod 4 is refused at once, with the cure', () => {
    expect(() => task('T', undefined, { input: z3.object({ page: coerce.integer() }) })).toThrow(
      'coerce.integer(z.number())',
    );
    expect(() => task('T', undefined, { input: z3.string() })).toThrow('not a string schema');
  });
});
