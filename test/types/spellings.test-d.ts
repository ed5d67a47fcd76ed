import { expectTypeOf, test } from 'vitest';
import * as z from 'zod';
import { defineBase, defineTask, defineWait, defineWorkflow } from 'taskchart';
import type {
  AnyTask,
  Base,
  Callbacks,
  FailedResult,
  InputFrom,
  Middleware,
  Next,
  Result,
  ResultFrom,
  Run,
  SettledRun,
  Task,
  Workflow,
} from 'taskchart';
import { work } from './support.js';

type In = { cents: number };
type Out = { id: string };
type None = Record<never, never>;
const input = z.object({ cents: z.int() });
const returns = z.object({ id: z.string() });
const rich = defineBase({
  services: { limit: 5 },
  failures: { declined: z.object({ bank: z.string() }) },
  settings: { taskBreakpoints: ['failed'] },
});
const Plain = defineTask({ name: 'Plain', input, returns, work });
const Lenient = Plain.extend({ settings: { taskBreakpoints: ['failed'] } });
const Rich = rich.defineTask({ name: 'Rich', input, returns, work });

test('a definition that declares no services or failures is the type that one writes by hand', () => {
  expectTypeOf<Task<In, In, Out>>().toExtend<typeof Plain>();
  expectTypeOf<ResultFrom<typeof Plain>>().toEqualTypeOf<Result<{ cents: number; id: string }, Out>>();
  expectTypeOf<Task<In, In, Out>>().toExtend<typeof Lenient>();
});

test('any definition fits the types that one writes by hand', async () => {
  const tasks: Task<In, In, Out>[] = [Plain, Lenient, Rich, defineWait({ name: 'Wait', input, returns })];
  const flows: Workflow<In, In, Out>[] = [
    defineWorkflow({ name: 'A', input }).step(Plain),
    defineWorkflow({ name: 'A', input }).step(Rich),
    rich.defineWorkflow({ name: 'A', input }).step(Lenient),
  ];
  const bases: Base[] = [defineBase(), rich];
  const typed: Base<In, In, None, true> = rich.extend({ input });
  const all: AnyTask[] = [...tasks, ...flows, Rich, typed.defineWorkflow({ name: 'A' })];
  const results: Result<In, Out>[] = [await Rich.execute({ cents: 1 }), await Plain.executeOrThrow({ cents: 1 })];
  const wide: Result[] = [...results, await Rich.executeOrThrow({ cents: 1 })];
  const result = await Rich.execute({ cents: 1 });
  if (result.failed) expectTypeOf(result).toExtend<FailedResult>();
  expectTypeOf([bases, all, wide]).not.toBeAny();
  // @ts-expect-error its input has no name
  const other: Task<{ name: string }, In, Out> = Rich;
  expectTypeOf(other).not.toBeAny();
});

test('generic helpers take any definition', async () => {
  const run = <I, P, R>(task: Task<I, P, R>): Task<I, P, R>['execute'] => task.execute;
  const status = <Of extends AnyTask>(_task: Of, _input: InputFrom<Of>, result: ResultFrom<Of>): string =>
    result.failed ? result.causedFailure.reason : result.status;
  expectTypeOf((await run(Rich)({ cents: 1 })).output.id).toEqualTypeOf<string | undefined>();
  expectTypeOf(status(Rich, { cents: 1 }, await Rich.execute({ cents: 1 }))).toEqualTypeOf<string>();
});

test('functions that are annotated by hand fit a task with services and failures', () => {
  const middleware: Middleware = (_run, next) => next();
  const callbacks: Callbacks = { onFailed: (run) => run.result.reason };
  const typed: Callbacks<In, In, Out> = { onSuccess: (run) => run.result.output.id };
  Rich.extend({ middleware, callbacks }).extend({
    callbacks: typed,
    work: (run: Run<In, In>) => ({ id: String(run.input.cents) }),
    rollback: (run: SettledRun<In>) => run.result.status,
  });
});

test('a fake run needs no services and no failWith', () => {
  type Members = 'id' | 'name' | 'input' | 'context' | 'locals' | 'chain' | 'attempt' | 'signal' | 'dryRun' | 'logger';
  type Fake = Pick<Run, Members | 'errors' | 'result' | 'skip' | 'fail' | 'succeed' | 'propagate'>;
  expectTypeOf<Fake>().toExtend<Run>();
  expectTypeOf<[Fake, Next]>().toExtend<Parameters<Middleware>>();
});
