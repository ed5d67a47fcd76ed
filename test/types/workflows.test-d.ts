import { describe, expectTypeOf, test } from 'vitest';
import * as z from 'zod';
import { defineBase, defineTask, defineWorkflow } from 'taskchart';
import type { AnyTask, InputFrom, ResultFrom } from 'taskchart';

const work = (): void => undefined;
const Line = z.object({ sku: z.string() });
const Order = z.object({ customerId: z.string(), lines: z.array(Line), physical: z.boolean().default(true) });
const Price = defineTask({
  name: 'Price',
  input: z.object({ lines: z.array(Line) }),
  returns: z.object({ cents: z.int() }),
  work,
});
const Charge = defineTask({
  name: 'Charge',
  input: z.object({ customerId: z.string(), cents: z.int(), note: z.string().optional() }),
  returns: z.object({ chargeId: z.string() }),
  work,
});
const Sms = defineTask({
  name: 'Sms',
  input: z.object({ to: z.string() }),
  returns: z.object({ smsId: z.string() }),
  work,
});
const Ship = defineTask({
  name: 'Ship',
  input: z.object({ line: Line }),
  returns: z.object({ parcel: z.string() }),
  work,
});
const order = defineWorkflow({ name: 'Order', input: Order });

declare function after<Of extends AnyTask>(task: Of): Extract<ResultFrom<Of>, { status: 'success' }>['context'];

describe('inference', () => {
  test('each step extends the context, for conditions and for the result', async () => {
    const Place = order.step(Price).step(Charge, {
      if(run) {
        expectTypeOf(run.context.cents).toEqualTypeOf<number>();
        expectTypeOf(run.context.physical).toEqualTypeOf<boolean>();
        return run.input.physical;
      },
    });
    const result = await Place.execute({ customerId: 'c', lines: [] });
    if (!result.success) return;
    expectTypeOf(result.context.cents).toEqualTypeOf<number>();
    expectTypeOf(result.context.chargeId).toEqualTypeOf<string | undefined>();
  });

  test('a list of steps runs in order', () => {
    const Place = order.step([Price, Charge], { breakpoints: ['skipped', 'failed'] });
    expectTypeOf(after(Place).chargeId).toEqualTypeOf<string>();
    // @ts-expect-error Charge comes before Price
    order.step([Charge, Price]);
    // @ts-expect-error Charge runs even if Price has failed
    order.step([Price, Charge], { continueOnFailure: true });
  });

  test("a step's input supplies what the context lacks", () => {
    const Told = order.step(Sms, { input: (run) => ({ to: run.context.customerId }) });
    expectTypeOf(after(Told).smsId).toEqualTypeOf<string>();
    // @ts-expect-error it was laid over that step alone
    Told.step(Sms);
    // @ts-expect-error to is a string
    order.step(Sms, { input: (run) => ({ to: run.context.physical }) });
    // @ts-expect-error to is still missing
    order.step(Sms, { input: () => ({ from: 'us' }) });
  });

  test('parallel branches all add, but cannot rely on each other', () => {
    const Both = order.step(Price).parallel([Charge, Price], { concurrency: 2 });
    expectTypeOf(after(Both).chargeId).toEqualTypeOf<string>();
    // @ts-expect-error cents comes from a sibling
    order.parallel([Price, Charge]);
    // @ts-expect-error nothing was merged
    order.parallel([Price], { merge: 'none' }).step(Charge);
    order.parallel([Price], { merge: 'deep' }).step(Charge);
    // @ts-expect-error a function may merge anything
    order.parallel([Price], { merge: (context, changes) => Object.assign(context, changes) }).step(Charge);
  });

  test('each types its item and collects outputs', () => {
    const Shipped = order.each((run) => run.context.lines, Ship, { as: 'line', into: 'shipments', concurrency: 4 });
    expectTypeOf(after(Shipped).shipments).toEqualTypeOf<{ parcel: string }[]>();
    order.each(() => ['a'], Ship, { input: (_run, sku) => ({ line: { sku } }) });
    // @ts-expect-error the item is under "item"
    order.each((run) => run.context.lines, Ship);
    // @ts-expect-error the item is no line
    order.each(() => [1], Ship, { as: 'line' });
  });

  test("a nested workflow needs its input and adds its steps' returns", () => {
    const Pay = defineWorkflow({ name: 'Pay', returns: ['chargeId'] })
      .step(Price)
      .step(Charge);
    const Outer = order.step(Pay);
    expectTypeOf(after(Outer).chargeId).toEqualTypeOf<string>();
    expectTypeOf(after(Outer).cents).toEqualTypeOf<number>();
    // @ts-expect-error lines is missing
    defineWorkflow({ name: 'Bare', input: z.object({ customerId: z.string() }) }).step(Pay);
  });

  test('with no schema, what the steps still need is the input', async () => {
    const Pay = defineWorkflow({ name: 'Pay' })
      .step(Price)
      .step(Charge)
      .step(Sms, { input: () => ({ to: 'x' }) });
    expectTypeOf<InputFrom<typeof Pay>>().toEqualTypeOf<{
      lines: { sku: string }[];
      customerId: string;
      note?: string | undefined;
    }>();
    // @ts-expect-error customerId is missing
    await Pay.execute({ lines: [] });
  });

  test('a base supplies input and breakpoints', () => {
    const base = defineBase({ input: z.object({ to: z.string() }) });
    base.defineWorkflow({ name: 'Tell', input: Order }).step(Sms).step(Price).step(Charge);
    const lenient = base.extend({ settings: { workflowBreakpoints: [] } });
    // @ts-expect-error Price may fail without halting
    lenient.defineWorkflow({ name: 'Tell', input: Order }).step(Price).step(Charge);
  });

  test('keys declared without a schema are checked at run time only', () => {
    const Guess = defineTask({ name: 'Guess', returns: ['cents'], work });
    const Place = order.step(Guess).step(Charge);
    expectTypeOf(after(Place).cents).toEqualTypeOf<unknown>();
  });

  test('a later step can change the type of a key', () => {
    const Format = defineTask({ name: 'Format', returns: z.object({ cents: z.string() }), work });
    const Formatted = order.step(Price).step(Format);
    expectTypeOf(after(Formatted).cents).toEqualTypeOf<string>();
    // @ts-expect-error cents is a string by now
    Formatted.step(Charge);
  });

  test("callbacks added by extend see the steps' returns", () => {
    order.step(Price).extend({
      callbacks: { onSuccess: (run) => expectTypeOf(run.context.cents).toEqualTypeOf<number>() },
      rollback: (run) => expectTypeOf(run.context.cents).toEqualTypeOf<number | undefined>(),
    });
  });

  test('steps can come from a list that is built at run time', () => {
    const tasks: AnyTask[] = [Price];
    expectTypeOf(order.step(tasks).parallel(tasks)).toExtend<AnyTask>();
  });
});

describe('mistakes', () => {
  test('a missing input', () => {
    // @ts-expect-error nothing supplies cents
    order.step(Charge);
    // @ts-expect-error nothing supplies cents
    order.step(Charge, { if: (run) => run.context.physical });
  });

  test('a wrong type', () => {
    // @ts-expect-error to is a number
    defineWorkflow({ name: 'A', input: z.object({ to: z.number() }) }).step(Sms);
  });

  test('a return that is not certain', () => {
    // @ts-expect-error Price is conditional
    order.step(Price, { if: (run) => run.context.physical }).step(Charge);
    const open = defineWorkflow({ name: 'A' }).step(Price, { unless: () => true });
    // @ts-expect-error Price is conditional
    open.step(Charge);
    // @ts-expect-error Price may fail without halting
    order.step(Price, { breakpoints: [] }).step(Charge);
    order.step(Price, { if: () => true }).step(Charge, { input: (run) => ({ cents: run.context.cents ?? 0 }) });
  });

  test('an unknown key, option or step', () => {
    // @ts-expect-error the context has no such key
    order.step(Price, { if: (run) => run.context.phyiscal });
    // @ts-expect-error concurrency belongs to parallel and each
    order.step(Price, { concurrency: 2 });
    // @ts-expect-error a function is no task
    order.step(work);
    // @ts-expect-error a workflow has no work
    defineWorkflow({ name: 'A', work });
  });
});
