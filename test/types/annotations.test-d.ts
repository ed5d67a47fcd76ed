/** Programs that compiled against 0.1.0, where a new type parameter or overload would most easily stop them. */
import { expectTypeOf, test } from 'vitest';
import * as z from 'zod';
import { defineBase, defineTask, defineWorkflow } from 'taskchart';
import type { AnyTask, Base, ExecuteOptions, Result, Run, Settings, Task, Workflow } from 'taskchart';
import { work } from './support.js';

/* eslint-disable @typescript-eslint/no-explicit-any -- users write it */

declare const either: boolean;
declare const settings: Settings;
declare const options: ExecuteOptions;

const input = z.object({ cents: z.int() });
const returns = z.object({ id: z.string() });
const Charge = defineTask({ name: 'Charge', input, returns, work });
const Note = defineTask({ name: 'Note', work });
const Pay = defineWorkflow({ name: 'Pay', input, returns }).step(Charge);
const lenient = { settings: { taskBreakpoints: ['failed'] } } as const;
const rich = { services: { limit: 5 }, failures: { declined: z.object({}) } };

test('any definition fits a type whose arguments are any', () => {
  expectTypeOf(Charge.extend(lenient)).toExtend<Task<any, any, any>>();
  expectTypeOf(Charge.extend(rich)).toExtend<Task<any, any, { id: string }>>();
  const flows: Workflow<any, any, any, any, any>[] = [Pay, Pay.extend(lenient), Pay.step(Note.extend(rich))];
  const bases: Base<any, any, any, any>[] = [defineBase({ input, ...lenient }), defineBase({ returns, ...rich })];
  expectTypeOf([flows, bases]).not.toBeAny();
});

test("a user's own type can take a definition apart", () => {
  type Returned<Of> = Of extends Task<any, any, infer Returns> ? Returns : never;
  const returned = <Of>(_task: Of) => ({}) as Returned<Of>;
  expectTypeOf(returned(Charge.extend(lenient))).toEqualTypeOf<{ id: string }>();
});

test('a step may be one task or another, or any', () => {
  const flow = defineWorkflow({ name: 'Flow', input });
  flow.step(either ? Charge : Note).step([either ? Charge : Note]);
  flow.parallel(either ? [Charge] : [Charge, Note]).each(() => [1], either ? Charge : Note);
  flow.step({} as AnyTask).parallel([] as AnyTask[]);
  flow.step(Note, {} as Parameters<typeof flow.step>[1]);
  // @ts-expect-error either may run, and nothing gives cents
  defineWorkflow({ name: 'Flow', input: returns }).step(either ? Charge : Note);
});

test('executeOrThrow takes whatever execute takes, on one definition or another', async () => {
  await Charge.executeOrThrow({ cents: 1 }, options);
  await Charge.executeOrThrow({ cents: 1 }, { ...options, settings });
  await (either ? Charge : Pay).executeOrThrow({ cents: 1 });
  expectTypeOf(await Charge[either ? 'execute' : 'executeOrThrow']({ cents: 1 })).toExtend<Result>();
  const insist = <In extends object, Parsed, Out>(
    task: Task<In, Parsed, Out>,
    ...values: Parameters<Task<In, Parsed, Out>['execute']>
  ): Promise<unknown> => task.executeOrThrow(...values);
  await insist(Charge, { cents: 1 });
});

test('type arguments may be written out', () => {
  defineTask<typeof input, typeof returns>({ name: 'Charge', input, returns, ...lenient, work });
  Pay.each<number, typeof Note>(() => [1], Note).step<typeof Note>(Note);
});

test('a retryDelay can be called with two arguments', () => {
  if (typeof settings.retryDelay === 'function') expectTypeOf(settings.retryDelay(1, {} as Run)).toBeNumber();
});
