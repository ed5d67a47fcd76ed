import { describe, expectTypeOf, test } from 'vitest';
import * as z from 'zod';
import { defineTask, defineWorkflow, sleep } from 'taskchart';
import { after, work } from './support.js';

const Plan = z.discriminatedUnion('plan', [
  z.object({ plan: z.literal('trial'), days: z.int() }),
  z.object({ plan: z.literal('pro'), card: z.string() }),
]);
const StartTrial = defineTask({
  name: 'StartTrial',
  input: z.object({ days: z.int() }),
  returns: z.object({ until: z.date() }),
  work,
});
const Charge = defineTask({
  name: 'Charge',
  input: z.object({ card: z.string() }),
  returns: z.object({ chargeId: z.string() }),
  work,
});
const Invoice = defineTask({
  name: 'Invoice',
  input: z.object({ chargeId: z.string() }),
  returns: z.object({ until: z.date() }),
  work,
});
const Remind = defineTask({ name: 'Remind', input: z.object({ until: z.date() }), work });
const Note = defineTask({ name: 'Note', returns: z.object({ noteId: z.int() }), work });

const signUp = defineWorkflow({ name: 'SignUp', input: Plan });
const order = defineWorkflow({
  name: 'Order',
  input: z.object({
    cents: z.int(),
    country: z.string(),
    gift: z.boolean(),
    size: z.enum(['s', 'm', 'l']),
    tier: z.literal([1, 2]),
    speed: z.enum(['slow', 'fast']).optional(),
  }),
});

describe('inference', () => {
  test('a key narrows a union inside each arm, after other steps too', () => {
    const SignUp = signUp.step(Note).branch('plan', { trial: StartTrial, pro: [Charge, Invoice] });
    const context = after(SignUp.step(Remind));
    expectTypeOf(context.until).toEqualTypeOf<Date>();
    expectTypeOf(context.chargeId).toEqualTypeOf<string | undefined>();
    if (context.plan === 'pro') expectTypeOf(context.card).toEqualTypeOf<string>();
  });

  test("a sleep in an arm sees that arm's context", () => {
    signUp.branch('plan', { trial: [StartTrial, sleep((run) => run.context.days * 86_400_000)], pro: [] });
  });

  test('otherwise gets the members that no arm took', () => {
    signUp.branch('plan', { trial: StartTrial }, { otherwise: [Charge, Invoice] }).step(Remind);
    const Sized = defineTask({ name: 'Sized', input: z.object({ size: z.enum(['m', 'l']) }), work });
    order.branch('size', { s: [] }, { otherwise: Sized });
    order.branch('size', { s: [], m: Sized, l: Sized });
  });

  test('booleans, numbers and missing values name arms', () => {
    order.branch('gift', { true: Note, false: [] });
    order.branch('tier', { 1: Note, 2: [] });
    order.branch('speed', { slow: Note, fast: Note }, { otherwise: [] });
    order.branch('country', { DE: Note }, { otherwise: [] });
  });

  test('a function chooses, and may be async', () => {
    const Reviewed = order.branch((run) => run.context.cents > 50_000, { true: Note }, { otherwise: [] });
    expectTypeOf(after(Reviewed).noteId).toEqualTypeOf<number | undefined>();
    const Noted = order.branch(async (run) => (run.input.gift ? 'gift' : 'plain'), { gift: Note, plain: [Note] });
    expectTypeOf(after(Noted).noteId).toEqualTypeOf<number>();
    order.branch(() => 'gift', { gift: Note, plain: [] });
    order.branch((run) => run.context.size, { s: Note }, { otherwise: Note, if: (run) => run.context.gift });
  });

  test('a key that arms give with different types has either', () => {
    const Text = defineTask({ name: 'Text', returns: z.object({ noteId: z.string() }), work });
    expectTypeOf(after(order.branch('gift', { true: Note, false: Text })).noteId).toEqualTypeOf<string | number>();
    expectTypeOf(after(order.step(Note).branch('gift', { true: [], false: Text })).noteId).toEqualTypeOf<
      string | number
    >();
  });

  test("a step's union can be branched on", () => {
    const Choose = defineTask({ name: 'Choose', returns: Plan, work });
    const arms = { trial: StartTrial, pro: Charge };
    order.step(Choose).step(Note).branch('plan', arms);
    order.branch('gift', { true: Choose, false: [Note, Choose] }).branch('plan', arms);
    void defineWorkflow({ name: 'Open' }).step(Choose).branch('plan', arms).execute();
  });

  test('with no schema, each arm asks the caller for its own input', async () => {
    const open = defineWorkflow({ name: 'Open' });
    const ByKey = open.branch('plan', { trial: StartTrial, pro: [Charge, Invoice] }).step(Remind);
    await ByKey.execute({ plan: 'trial', days: 7 });
    await ByKey.execute({ plan: 'pro', card: '4242' });
    // @ts-expect-error pro needs a card
    await ByKey.execute({ plan: 'pro', days: 7 });
    // @ts-expect-error no such arm
    await ByKey.execute({ plan: 'free', days: 7 });
    const ByFunction = open.branch((run) => run.context.paid === true, { true: Charge, false: StartTrial });
    await ByFunction.execute({ card: '4242', days: 7 });
    // @ts-expect-error either arm may run
    await ByFunction.execute({ card: '4242' });
  });

  test('it takes the options of every group', () => {
    const arms = { true: [Charge, Invoice], false: StartTrial } as const;
    const Laid = order.branch('gift', arms, { input: (run) => ({ card: run.context.country, days: 7 }) });
    expectTypeOf(after(Laid).until).toEqualTypeOf<Date>();
    const notes = { true: Note, false: Note };
    expectTypeOf(after(order.branch('gift', notes, { unless: () => true })).noteId).toEqualTypeOf<number | undefined>();
    expectTypeOf(after(order.branch('gift', notes, { breakpoints: [] })).noteId).toEqualTypeOf<number | undefined>();
    // @ts-expect-error days is still missing
    order.branch('gift', arms, { input: () => ({ card: '4242' }) });
    // @ts-expect-error Invoice runs even if Charge has failed
    signUp.branch('plan', { trial: [], pro: [Charge, Invoice] }, { continueOnFailure: true });
  });

  test('a key without a schema is checked at run time only', () => {
    order.step(defineTask({ name: 'Guess', returns: ['kind'], work })).branch('kind', { a: Note, b: Note });
  });
});

describe('mistakes', () => {
  test('a missing arm', () => {
    // @ts-expect-error pro
    signUp.branch('plan', { trial: StartTrial });
    // @ts-expect-error false
    order.branch((run) => run.context.cents > 50_000, { true: Note });
    // @ts-expect-error speed is optional
    order.branch('speed', { slow: Note, fast: Note });
    // @ts-expect-error a country is any string
    order.branch('country', { DE: Note });
    // @ts-expect-error an input makes up for no arm
    order.branch('gift', { true: Charge }, { input: () => ({ card: '4242' }) });
  });

  test('an arm, key or option that does not exist', () => {
    // @ts-expect-error it is trial
    signUp.branch('plan', { trail: Note }, { otherwise: [] });
    // @ts-expect-error it is plan
    signUp.branch('plans', { trial: Note, pro: Note });
    // @ts-expect-error it is otherwise
    signUp.branch('plan', { trial: Note, pro: Note }, { default: [] });
    // @ts-expect-error a function is no task
    signUp.branch('plan', { trial: work, pro: Note });
  });

  test("what belongs to another arm, or isn't certain", () => {
    // @ts-expect-error a trial has no card
    signUp.branch('plan', { trial: Charge, pro: Charge });
    // @ts-expect-error pro has no days
    signUp.branch('plan', { trial: [] }, { otherwise: StartTrial });
    // @ts-expect-error a function narrows nothing
    signUp.branch((run) => run.context.plan, { trial: StartTrial, pro: Charge });
    // @ts-expect-error only pro gives chargeId
    signUp.branch('plan', { trial: StartTrial, pro: Charge }).step(Invoice);
  });
});
