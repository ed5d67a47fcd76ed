import { expectTypeOf, test } from 'vitest';
import * as z from 'zod';
import { defineBase, defineWait, FailFault, service, type FailureFrom } from 'taskchart';
import { checkRollbacks, failStep, fastForward, replaceTask } from 'taskchart/testing';
import { work } from './support.js';

const app = defineBase({ services: { limit: service<number>() } });
const Approval = defineWait({ name: 'Approval', returns: z.object({ approved: z.boolean() }) });
const Receipt = defineWait({ name: 'Receipt', returns: z.object({ number: z.int() }) });
const Pay = app.defineTask({
  name: 'Pay',
  input: z.object({ cents: z.int() }),
  failures: { declined: z.object({ bank: z.string() }) },
  work,
});
const Refund = app.defineWorkflow({ name: 'Refund' }).step([Approval, Pay, Receipt]);
const [input, services] = [{ cents: 1 }, { limit: 1 }];

test('fastForward holds each answer to its own wait, and gives the result', async () => {
  const result = await fastForward(Refund, input, {
    services,
    answers: [
      { wait: Approval, value: { approved: true }, after: 5 },
      { wait: Receipt, value: { number: 1 } },
    ],
  });
  if (result.success) expectTypeOf(result.context.approved).toEqualTypeOf<boolean>();
  expectTypeOf(result.failure?.code).toEqualTypeOf<'declined' | undefined>();
  await fastForward(Approval);
  // @ts-expect-error that is the other wait's answer
  await fastForward(Refund, input, { answers: [{ wait: Approval, value: { number: 1 } }] });
  // @ts-expect-error Pay is no wait
  await fastForward(Refund, input, { answers: [{ wait: Pay, value: {} }] });
  // @ts-expect-error the limit is a number
  await fastForward(Refund, input, { services: { limit: '1' } });
  // @ts-expect-error cents is missing
  await fastForward(Refund, {});
});

test('checkRollbacks takes answers and services', async () => {
  await checkRollbacks(Refund, input, work, { services, answers: [{ wait: Approval, value: { approved: true } }] });
  // @ts-expect-error approved is a boolean
  await checkRollbacks(Refund, input, work, { answers: [{ wait: Approval, value: { approved: 'yes' } }] });
  // @ts-expect-error it is limit
  await checkRollbacks(Refund, input, work, { services: { limits: 1 } });
});

test('a stand-in has the services and failures of what it replaces', () => {
  replaceTask(Refund, Pay, (run) => run.failWith('declined', { bank: String(run.services.limit + 1) }));
  expectTypeOf(
    failStep(
      replaceTask(Refund, Approval, () => ({ approved: true })),
      Pay,
    ),
  ).toEqualTypeOf(Refund);
  // @ts-expect-error it is declined
  replaceTask(Refund, Pay, (run) => run.failWith('refused', { bank: 'Acme' }));
  // @ts-expect-error approved is a boolean
  replaceTask(Refund, Approval, () => ({ approved: 1 }));
});

test('a fault that is matched by its task has the failures of that task', (error: unknown) => {
  if (error instanceof FailFault.for(Pay))
    expectTypeOf(error.failure?.data.bank).toEqualTypeOf<FailureFrom<typeof Pay>['data']['bank'] | undefined>();
  if (error instanceof FailFault) expectTypeOf(error.failure?.code).toEqualTypeOf<string | undefined>();
});
