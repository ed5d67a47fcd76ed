import { describe, expectTypeOf, test } from 'vitest';
import { createActor } from 'xstate';
import * as z from 'zod';
import {
  answer,
  defineBase,
  defineTask,
  defineWait,
  defineWorkflow,
  interpret,
  sleep,
  type AnswerFrom,
  type AnswerReceipt,
  type AnyWait,
} from 'taskchart';
import type { InputFrom } from 'taskchart';
import { after, work } from './support.js';

const Approval = defineWait({
  name: 'Approval',
  input: z.object({ approver: z.string(), due: z.date().optional() }),
  returns: z.object({ approved: z.boolean() }),
  timeout: (run) => run.input.due ?? 86_400_000,
  key: (run) => run.input.approver,
});
const Pay = defineTask({ name: 'Pay', input: z.object({ approved: z.literal(true) }), work });
const refund = defineWorkflow({ name: 'Refund', input: z.object({ approver: z.string(), payAt: z.date() }) });
const actor = interpret(refund.step(Approval), { approver: 'ann', payAt: new Date() });

describe('inference', () => {
  test('a wait is a step like any other', () => {
    const Refund = refund.step(Approval).branch('approved', { true: Pay, false: [] });
    expectTypeOf(after(Refund).approved).toEqualTypeOf<boolean>();
    const Votes = refund.each(() => ['ann', 'bob'], Approval, { as: 'approver', into: 'votes' });
    expectTypeOf(after(Votes).votes).toEqualTypeOf<{ approved: boolean }[]>();
    expectTypeOf(Approval).toExtend<AnyWait>();
  });

  test("a base's wait has its input and services, and extend gives a wait", async () => {
    const app = defineBase({ input: z.object({ tenantId: z.string() }), services: { patience: 5 } });
    const Signature = app.defineWait({
      name: 'Signature',
      timeout: (run) => run.services.patience,
      key: (run) => run.input.tenantId,
    });
    const Dated = Signature.extend({ returns: z.object({ at: z.date() }), timeout: new Date() });
    expectTypeOf<AnswerFrom<typeof Dated>>().toEqualTypeOf<{ at: Date }>();
    await answer(actor, Signature);
    await answer(actor, Dated, { at: new Date() });
  });

  test("an answer has the type of the wait's returns", async () => {
    const receipt = await answer(actor, Approval, { approved: true }, { key: 'ann', id: 'click-1' });
    expectTypeOf(receipt).toEqualTypeOf<AnswerReceipt>();
    await answer(createActor(Approval.machine, { input: { approver: 'ann' } }), Approval, { approved: false });
  });

  test('a sleep needs nothing, and its function sees the context where it is written', () => {
    const Open = defineWorkflow({ name: 'Open' }).step([sleep(60_000), sleep(new Date())]);
    void Open.execute();
    expectTypeOf<keyof InputFrom<typeof Open>>().toBeNever();
    refund
      .step(sleep((run) => run.context.payAt))
      .step([Approval, sleep((run) => run.context.payAt)])
      .step(
        sleep((run) => (run.context.approved ? 0 : 1_000)),
        { if: (run) => run.context.approved },
      )
      .parallel([sleep((run) => run.context.payAt)])
      .branch(
        'approved',
        { true: sleep((run) => run.context.payAt) },
        { otherwise: [sleep((run) => run.context.payAt)] },
      )
      .repeat(
        sleep((run) => run.context.payAt),
        { until: () => true, max: 1 },
      );
  });

  test('a sleep that is defined apart says what it needs', () => {
    const UntilDue = sleep<{ payAt: Date }>((run) => run.context.payAt);
    refund.step(UntilDue);
    // @ts-expect-error nothing supplies payAt
    defineWorkflow({ name: 'A', input: z.object({}) }).step(UntilDue);
  });
});

describe('mistakes', () => {
  test('a wrong answer', async () => {
    // @ts-expect-error approved is a boolean
    await answer(actor, Approval, { approved: 'yes' });
    // @ts-expect-error the value is required
    await answer(actor, Approval);
    // @ts-expect-error only a wait takes an answer
    await answer(actor, Pay, {});
    // @ts-expect-error a sleep takes none
    await answer(actor, sleep(1), {});
  });

  test('a wrong wait or sleep', () => {
    // @ts-expect-error a wait has no work
    defineWait({ name: 'A', work });
    // @ts-expect-error a timeout is milliseconds or a date
    defineWait({ name: 'A', timeout: '3 days' });
    // @ts-expect-error it has no such input
    defineWait({ name: 'A', input: z.object({ approver: z.string() }), key: (run) => run.input.manager });
    // @ts-expect-error nothing supplies approver
    defineWorkflow({ name: 'A', input: z.object({}) }).step(Approval);
    // @ts-expect-error approver is no time
    refund.step(sleep((run) => run.context.approver));
  });
});
