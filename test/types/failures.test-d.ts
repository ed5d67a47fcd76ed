import { describe, expectTypeOf, test } from 'vitest';
import { createActor, setup, toPromise } from 'xstate';
import * as z from 'zod';
import { defineBase, defineTask, defineWorkflow, interpret, type FailureFrom } from 'taskchart';
import type { AnyTask } from 'taskchart';
import { after, work } from './support.js';

const Charge = defineTask({
  name: 'Charge',
  returns: z.object({ chargeId: z.string() }),
  failures: { declined: z.object({ bank: z.string(), retry: z.boolean().default(false) }), expired: z.object({}) },
  work(run) {
    if (run.dryRun) return run.failWith('declined', { bank: 'Acme' }, 'Card declined');
    if (run.attempt > 1) return run.failWith('expired');
    return { chargeId: 'ch_1' };
  },
});
const Reserve = defineTask({ name: 'Reserve', failures: { soldOut: z.object({ sku: z.string() }) }, work });
const Plain = defineTask({ name: 'Plain', work });

declare function failureOf<Of extends AnyTask>(task: Of): FailureFrom<Of>;

describe('inference', () => {
  test('the code narrows the data, on a result that was not narrowed', async () => {
    const result = await Charge.execute();
    expectTypeOf(result.failure?.code).toEqualTypeOf<'declined' | 'expired' | undefined>();
    if (result.failure?.code === 'declined')
      expectTypeOf(result.failure.data).toEqualTypeOf<{ bank: string; retry: boolean }>();
    if (result.failure) expectTypeOf(result.status).toEqualTypeOf<'failed'>();
    if (result.success) expectTypeOf(result.failure).toEqualTypeOf<undefined>();
    result.on('failed', ({ failure }) => expectTypeOf(failure).toEqualTypeOf<FailureFrom<typeof Charge> | undefined>());
  });

  test("a switch over a workflow's failures is exhaustive", async () => {
    const Inner = defineWorkflow({ name: 'Inner' }).each(() => [1], Reserve);
    const Outer = defineWorkflow({ name: 'Outer', failures: { closed: z.object({}) } })
      .step([Plain, Inner])
      .repeat(Charge, { until: () => true, max: 1 });
    const { failure } = await Outer.execute();
    switch (failure?.code) {
      case 'declined':
        return failure.data.bank;
      case 'soldOut':
        return failure.data.sku;
      case 'expired':
      case 'closed':
      case undefined:
        return '';
      default:
        return expectTypeOf(failure).toBeNever();
    }
  });

  test('every arm and every parallel task counts', () => {
    const flow = defineWorkflow({ name: 'Flow' });
    const Branched = flow.branch('kind', { a: [Plain, Reserve] }, { otherwise: Charge });
    const Parallel = flow.parallel([Reserve, Charge, Plain]);
    type Codes = 'soldOut' | 'declined' | 'expired';
    expectTypeOf(failureOf(Branched).code).toEqualTypeOf<Codes>();
    expectTypeOf(failureOf(Parallel).code).toEqualTypeOf<Codes>();
  });

  test('they add up through bases and extend', () => {
    const guarded = defineBase({
      failures: { forbidden: z.object({ role: z.string() }) },
      callbacks: { beforeExecution: (run) => run.failWith('forbidden', { role: 'guest' }) },
    });
    const Archive = guarded
      .defineTask({ name: 'Archive', failures: { locked: z.object({}) }, work: (run) => run.failWith('locked', {}) })
      .extend({ failures: { gone: z.undefined() }, work: (run) => run.failWith('gone') });
    expectTypeOf(failureOf(Archive).code).toEqualTypeOf<'forbidden' | 'locked' | 'gone'>();
  });

  test('callbacks and rollback see the failure', () => {
    Charge.extend({
      callbacks: { onFailed: (run) => run.result.failure?.code === 'declined' && run.result.failure.data.bank },
      rollback: (run) => expectTypeOf(run.result.failure?.code).toEqualTypeOf<'declined' | 'expired' | undefined>(),
    });
    defineWorkflow({ name: 'A', callbacks: { onFailed: (run) => run.result.failure?.code === 'soldOut' } })
      .step(Reserve)
      .extend({ callbacks: { onFailed: (run) => run.result.failure?.data.sku } });
  });

  test('a machine and an actor carry them', async () => {
    const actor = createActor(Charge.machine, { input: {} });
    expectTypeOf((await toPromise(actor)).failure).toEqualTypeOf<FailureFrom<typeof Charge> | undefined>();
    expectTypeOf((await toPromise(interpret(Charge))).failure).toEqualTypeOf<FailureFrom<typeof Charge> | undefined>();
    setup({ actors: { charge: Charge.machine } }).createMachine({
      invoke: {
        src: 'charge',
        input: {},
        onDone: { actions: ({ event }) => event.output.failure?.code === 'declined' && event.output.failure.data.bank },
      },
    });
  });

  test('a task that declares none may pass on any', async () => {
    expectTypeOf((await Plain.execute()).failure?.code).toEqualTypeOf<string | undefined>();
  });

  test('failuresInto lists the items that failed, and into has the rest', () => {
    const Import = defineWorkflow({ name: 'Import', input: z.object({ rows: z.array(z.string()) }) }).each(
      (run) => run.context.rows,
      Charge,
      { into: 'imported', failuresInto: 'rejected' },
    );
    expectTypeOf(after(Import).imported).toEqualTypeOf<{ chargeId: string }[]>();
    expectTypeOf(after(Import).rejected).items.toEqualTypeOf<{
      index: number;
      item: string;
      reason: string;
      failure: FailureFrom<typeof Charge> | undefined;
      errors: { readonly fullMessage: string; readonly messages: Record<string, string[]> } | undefined;
    }>();
  });
});

describe('mistakes', () => {
  test('a wrong code or wrong data', () => {
    // @ts-expect-error it is declined
    Charge.extend({ work: (run) => run.failWith('refused', { bank: 'Acme' }) });
    // @ts-expect-error bank is a string
    Charge.extend({ work: (run) => run.failWith('declined', { bank: 1 }) });
    // @ts-expect-error the data is missing
    Charge.extend({ work: (run) => run.failWith('declined') });
    // @ts-expect-error it declares none
    Plain.extend({ work: (run) => run.failWith('declined', {}) });
    // @ts-expect-error each code has a schema
    defineTask({ name: 'A', failures: { declined: { bank: 'string' } }, work });
  });

  test('a code that cannot occur, or the data of another', async () => {
    const { failure } = await defineWorkflow({ name: 'A' }).step(Plain).step(Charge).execute();
    // @ts-expect-error no step declares it
    void (failure?.code === 'soldOut');
    // @ts-expect-error an expired card may have no bank
    expectTypeOf(failure?.data.bank).toEqualTypeOf<string>();
  });
});
