import { describe, expectTypeOf, test } from 'vitest';
import * as z from 'zod';
import { defineBase, defineTask, defineWorkflow, interpret, service, type ServicesFrom } from 'taskchart';
import type { Callbacks, ExecuteOptions, Middleware, Run } from 'taskchart';
import { work } from './support.js';

interface Mailer {
  send(to: string): Promise<void>;
}
interface Rates {
  of(currency: string): number;
}
declare const mailer: Mailer;
declare const rates: Rates;

const app = defineBase({ services: { mailer, rates: service<Rates>() } });
const Welcome = app.defineTask({ name: 'Welcome', work });
const Count = defineTask({ name: 'Count', services: { limit: 5 }, work });

describe('inference', () => {
  test('every function of a task sees them', () => {
    app.defineTask({
      name: 'Quote',
      middleware: [{ use: (run) => run.services.rates.of('EUR'), if: (run) => run.services.rates.of('EUR') }],
      callbacks: {
        beforeValidation: (run) => expectTypeOf(run.services.mailer).toEqualTypeOf<Mailer>(),
        aroundAttempt: (run) => expectTypeOf(run.services.mailer).toEqualTypeOf<Mailer>(),
        onFailed: (run) => expectTypeOf(run.services.mailer).toEqualTypeOf<Mailer>(),
        onRootSuccess: (run) => expectTypeOf(run.services.mailer).toEqualTypeOf<Mailer>(),
      },
      work: ({ services }) =>
        expectTypeOf(services).toEqualTypeOf<{ readonly mailer: Mailer; readonly rates: Rates }>(),
      rollback: (run) => expectTypeOf(run.services.rates).toEqualTypeOf<Rates>(),
    });
  });

  test('they add up through bases and extend, wherever they are written', () => {
    const timed = app.extend({
      callbacks: { onFailed: (run) => expectTypeOf(run.services.now()).toEqualTypeOf<Date>() },
      services: { now: () => new Date() },
    });
    timed
      .defineTask({
        name: 'A',
        services: { log: { write(_line: string) {} } },
        work: (run) => run.services.log.write(''),
      })
      .extend({
        services: { limit: 5 },
        work(run) {
          expectTypeOf<keyof typeof run.services>().toEqualTypeOf<'mailer' | 'rates' | 'now' | 'log' | 'limit'>();
          expectTypeOf(run.services.limit).toEqualTypeOf<number>();
        },
      });
  });

  test('a later layer supplies a value, and the declared type stays', () => {
    app.extend({ services: { rates: { of: () => 1 } } }).defineTask({
      name: 'A',
      work: (run) => expectTypeOf(run.services.rates).toEqualTypeOf<Rates>(),
    });
  });

  test("a workflow's functions see the services of its own base", () => {
    app
      .defineWorkflow({ name: 'A', callbacks: { afterEach: (run) => run.services.mailer.send('') } })
      .step(Count, { if: (run) => run.services.rates.of('EUR'), input: (run) => ({ rate: run.services.rates.of('') }) })
      .each((run) => [run.services.rates.of('EUR')], Count)
      .branch((run) => run.services.rates.of('EUR') > 1, { true: Count, false: [] })
      .repeat(Count, { until: (run) => run.services.rates.of('EUR'), max: 2 })
      // @ts-expect-error it is the step that declares limit
      .step(Count, { if: (run) => run.services.limit });
  });

  test('a call replaces those of any step, at any depth', async () => {
    const Inner = defineWorkflow({ name: 'Inner' }).parallel([Welcome]);
    const Outer = defineWorkflow({ name: 'Outer' })
      .branch(() => Math.random() > 0.5, { true: [Inner] }, { otherwise: Count })
      .step(Welcome);
    expectTypeOf<ServicesFrom<typeof Outer>>().toEqualTypeOf<{ mailer: Mailer; rates: Rates; limit: number }>();
    await Outer.execute({}, { services: { rates, limit: 1 } });
    await Outer.executeOrThrow({}, { services: { mailer: { send: async (to) => void to.length } } });
    const options: ExecuteOptions = { dryRun: true };
    await Outer.execute({}, options);
    interpret(Outer, {}, options);
    interpret(Outer, {}, { services: { rates } });
  });

  test('a task that declares none takes any, for the tasks that it calls', async () => {
    await defineTask({ name: 'A', work }).execute({}, { services: { mailer } });
  });

  test('shared functions say what they need', () => {
    type Mailing = { services: { mailer: Mailer } };
    const announce: Middleware<Mailing> = (run) => run.services.mailer.send(run.name);
    const callbacks: Callbacks<object, object, object, Mailing> = { onFailed: (run) => run.services.mailer.send('') };
    const rollback = (run: Run & Mailing): unknown => run.services.mailer.send('');
    app.defineTask({ name: 'A', middleware: [announce], callbacks, work, rollback });
    // @ts-expect-error this task has no mailer
    defineTask({ name: 'A', middleware: [announce], work });
  });
});

describe('mistakes', () => {
  test('a service that is not declared', () => {
    // @ts-expect-error it is mailer
    app.defineTask({ name: 'A', work: (run) => run.services.mail });
    // @ts-expect-error it has none
    defineTask({ name: 'A', work: (run) => run.services.mailer });
  });

  test('a wrong replacement', async () => {
    const Flow = defineWorkflow({ name: 'Flow' }).step(defineWorkflow({ name: 'Inner' }).step(Welcome));
    // @ts-expect-error a mailer sends
    await Welcome.execute({}, { services: { mailer: {} } });
    // @ts-expect-error a rate is a number
    await Flow.executeOrThrow({}, { services: { rates: { of: () => '1' } } });
    // @ts-expect-error it is mailer
    await Flow.execute({}, { services: { mail: mailer } });
    // @ts-expect-error an actor is held to them too
    interpret(Flow, {}, { services: { mailer: {} } });
    // @ts-expect-error the base's callbacks count on a mailer
    app.extend({ services: { mailer: 'smtp' } });
  });

  test('a replacement that suits only one of two steps', async () => {
    const Label = defineTask({ name: 'Label', input: z.object({}), services: { limit: 'few' }, work });
    const Flow = defineWorkflow({ name: 'Flow' }).step(Count).step(Label);
    // @ts-expect-error Label needs a string
    await Flow.execute({}, { services: { limit: 1 } });
  });
});
