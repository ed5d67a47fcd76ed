import { describe, expectTypeOf, test } from 'vitest';
import { createMachine, setup, toPromise } from 'xstate';
import * as z from 'zod';
import { defineBase, defineTask, FailFault, interpret, timeout } from 'taskchart';
import type { AnyTask, InputFrom, Middleware, Result, ResultFrom, Run } from 'taskchart';

const ChargeCard = defineTask({
  name: 'ChargeCard',
  input: z.object({ customerId: z.string(), cents: z.int(), currency: z.string().default('EUR') }),
  returns: z.object({ chargeId: z.string() }),
  middleware: [timeout(5_000)],
  callbacks: {
    onSuccess: (run) => expectTypeOf(run.result.output.chargeId).toEqualTypeOf<string>(),
    onFailed: [{ use: (run) => expectTypeOf(run.result.reason).toEqualTypeOf<string>(), if: (run) => run.input.cents }],
  },
  async work(run) {
    expectTypeOf(run.input).toEqualTypeOf<{ customerId: string; cents: number; currency: string }>();
    if (run.input.cents > 100) return run.fail('Card declined', { code: 51 });
    return { chargeId: 'ch_1' };
  },
  rollback(run) {
    expectTypeOf(run.result.output.chargeId).toEqualTypeOf<string | undefined>();
  },
});

describe('inference', () => {
  test('a result narrows by status and by its flags', async () => {
    const result = await ChargeCard.execute({ customerId: 'c1', cents: 500 });
    expectTypeOf(result.context.chargeId).toEqualTypeOf<string | undefined>();
    if (result.status === 'success') expectTypeOf(result.context.chargeId).toEqualTypeOf<string>();
    if (result.success) expectTypeOf(result.output).toEqualTypeOf<{ chargeId: string }>();
    if (result.failed) expectTypeOf(result.causedFailure.task.name).toEqualTypeOf<string>();
    if (result.skipped) expectTypeOf(result.reason).toEqualTypeOf<string>();
    result.on('success', (done) => expectTypeOf(done.context.chargeId).toEqualTypeOf<string>());
    expectTypeOf(result).toExtend<Result>();
  });

  test('the helper types read a definition', () => {
    expectTypeOf<InputFrom<typeof ChargeCard>>().toExtend<{ customerId: string; cents: number }>();
    expectTypeOf<ResultFrom<typeof ChargeCard>>().toEqualTypeOf<Awaited<ReturnType<typeof ChargeCard.execute>>>();
    expectTypeOf(ChargeCard).toExtend<AnyTask>();
  });

  test('inputs and returns add up through bases and extend, and can be dropped', async () => {
    const tenant = defineBase({ input: z.object({ tenantId: z.string() }), returns: z.object({ auditId: z.int() }) });
    const Invite = tenant.extend({ settings: { tags: ['people'] } }).defineTask({
      name: 'Invite',
      input: z.object({ email: z.string() }),
      returns: ['inviteId'],
      work: (run) => expectTypeOf(run.input).toEqualTypeOf<{ tenantId: string; email: string }>(),
    });
    const result = await Invite.execute({ tenantId: 't', email: 'e' });
    if (result.success) expectTypeOf(result.output).toEqualTypeOf<{ auditId: number; inviteId: unknown }>();
    // @ts-expect-error the base's input is missing
    await Invite.execute({ email: 'e' });
    await Invite.extend({ without: { input: ['tenantId'] } }).execute({ email: 'e' });
    // @ts-expect-error nothing of that name is inherited
    Invite.extend({ without: { input: ['tenant'] } });
  });

  test('the context holds the raw input, and run.input the parsed one', () => {
    defineTask({
      name: 'Parse',
      input: z.object({ count: z.string().transform(Number) }),
      returns: z.object({ doubled: z.number() }),
      work(run) {
        expectTypeOf(run.input.count).toEqualTypeOf<number>();
        expectTypeOf(run.context.count).toEqualTypeOf<string>();
        run.context.doubled = run.input.count * 2;
        run.context.scratch = true;
      },
    });
  });

  test('shared middleware and callbacks fit any task', () => {
    const transaction: Middleware = async (_run, next) => void (await next());
    const count = (run: Run): string => run.name;
    class Audit {
      call(run: Run): string {
        return run.id;
      }
    }
    const Wrapped = ChargeCard.extend({
      middleware: [transaction, { use: transaction, unless: (run) => run.dryRun }],
      callbacks: { onFailed: [count, Audit, new Audit()], beforeValidation: count },
      async work(run) {
        run.propagate(await ChargeCard.execute(run.context, { parent: run }));
      },
    });
    expectTypeOf(Wrapped.execute).parameter(0).toEqualTypeOf<InputFrom<typeof ChargeCard>>();
  });

  test('actors and machines carry the result', async () => {
    const actor = interpret(ChargeCard, { customerId: 'c1', cents: 1 });
    actor.subscribe((snapshot) => snapshot.matches({ executing: 'working' }) || snapshot.matches('executing'));
    expectTypeOf(await toPromise(actor)).toEqualTypeOf<ResultFrom<typeof ChargeCard>>();
    // @ts-expect-error only cancel can be sent
    actor.send({ type: 'work.ended' });
    setup({ actors: { charge: ChargeCard.machine } }).createMachine({
      invoke: {
        src: 'charge',
        input: { customerId: 'c1', cents: 1 },
        onDone: { actions: ({ event }) => expectTypeOf(event.output).toEqualTypeOf<ResultFrom<typeof ChargeCard>>() },
      },
    });
    createMachine({ invoke: { src: ChargeCard.machine, input: { customerId: 'c1', cents: 1 } } });
  });

  test('a matcher narrows an error', () => {
    const error: unknown = undefined;
    if (error instanceof FailFault.for(ChargeCard)) expectTypeOf(error).toEqualTypeOf<FailFault>();
  });
});

describe('mistakes', () => {
  test('a missing or mistyped input', async () => {
    // @ts-expect-error cents is missing
    await ChargeCard.execute({ customerId: 'c1' });
    // @ts-expect-error cents is a number
    await ChargeCard.execute({ customerId: 'c1', cents: '5' });
    // @ts-expect-error the input is required
    await ChargeCard.execute();
    // @ts-expect-error the input is required
    interpret(ChargeCard);
  });

  test('a wrong return', () => {
    const returns = z.object({ id: z.string(), total: z.number() });
    // @ts-expect-error id is a string
    defineTask({ name: 'A', returns, work: () => ({ id: 1, total: 1 }) });
    // @ts-expect-error total is missing
    defineTask({ name: 'A', returns, work: async () => ({ id: 'a' }) });
    // @ts-expect-error id is a string
    defineTask({ name: 'A', returns, work: (run) => void (run.context.id = 1) });
  });

  test('an unknown callback, setting or status', () => {
    const work = (): void => undefined;
    // @ts-expect-error it is onFailed
    defineTask({ name: 'A', work, callbacks: { onFailure: work } });
    // @ts-expect-error it is retries
    defineTask({ name: 'A', work, settings: { retry: 1 } });
    // @ts-expect-error it is failed
    defineTask({ name: 'A', work, settings: { rollbackOn: ['failure'] } });
    // @ts-expect-error work is missing
    defineTask({ name: 'A' });
    // @ts-expect-error a callback is given a run
    defineTask({ name: 'A', work, callbacks: { onFailed: (count: number) => count } });
  });
});
