import { expectTypeOf, test } from 'vitest';
import * as z from 'zod';
import { defineBase, defineTask, defineWorkflow } from 'taskchart';
import type { ExecuteOptions, Result, ResultFrom, Settings } from 'taskchart';
import { work } from './support.js';

const returns = z.object({ id: z.string() });
const Create = defineTask({ name: 'Create', returns, work });

test('executeOrThrow gives the output and context of a success', async () => {
  const result = await Create.executeOrThrow();
  expectTypeOf(result.output).toEqualTypeOf<{ id: string }>();
  expectTypeOf(result.context.id).toEqualTypeOf<string>();
  expectTypeOf(result).toExtend<ResultFrom<typeof Create>>();
  expectTypeOf(result).toExtend<Result>();
  const Flow = defineWorkflow({ name: 'Flow', returns: ['id'] }).step(Create);
  expectTypeOf((await Flow.executeOrThrow({}, { settings: { retries: 1 } })).output.id).toEqualTypeOf<string>();
});

test('its status can still be tested', async () => {
  const result = await Create.executeOrThrow();
  if (result.status === 'skipped') expectTypeOf(result.reason).toEqualTypeOf<string>();
  if (result.failed) expectTypeOf(result.causedFailure.task.name).toEqualTypeOf<string>();
  if (!result.success) expectTypeOf(result.state).toEqualTypeOf<'interrupted'>();
  result.on('skipped', ({ reason }) => reason.length);
});

test('breakpoints that let a skip through make it partial: on a definition, a base or a call', async () => {
  type Maybe = string | undefined;
  const Own = defineTask({ name: 'Own', returns, settings: { taskBreakpoints: ['failed'] }, work });
  expectTypeOf((await Own.executeOrThrow()).output.id).toEqualTypeOf<Maybe>();
  const base = defineBase({ settings: { taskBreakpoints: [] } }).extend({ services: { limit: 1 } });
  expectTypeOf((await base.defineTask({ name: 'A', returns, work }).executeOrThrow()).output.id).toEqualTypeOf<Maybe>();
  const Flow = base.defineWorkflow({ name: 'Flow', returns }).step(Create);
  expectTypeOf((await Flow.executeOrThrow()).output.id).toEqualTypeOf<Maybe>();
  const called = await Create.executeOrThrow({}, { settings: { taskBreakpoints: ['failed'] } });
  expectTypeOf(called.output.id).toEqualTypeOf<Maybe>();
});

test('the nearest breakpoints win, and those of a step do not count', async () => {
  const Lenient = Create.extend({ settings: { taskBreakpoints: ['failed'] } });
  const settings = { taskBreakpoints: ['skipped', 'failed'] } as const;
  expectTypeOf((await Lenient.extend({ settings }).executeOrThrow()).output.id).toEqualTypeOf<string>();
  expectTypeOf((await Lenient.executeOrThrow({}, { settings })).output.id).toEqualTypeOf<string>();
  const Flow = defineWorkflow({ name: 'Flow', returns }).step(Lenient);
  expectTypeOf((await Flow.executeOrThrow()).output.id).toEqualTypeOf<string>();
});

test('settings that the compiler cannot see into change nothing', async () => {
  const settings: Settings = {};
  const options: ExecuteOptions = {};
  expectTypeOf((await Create.extend({ settings }).executeOrThrow({}, options)).output.id).toEqualTypeOf<string>();
  const Lenient = Create.extend({ settings: { taskBreakpoints: ['failed'] } });
  expectTypeOf((await Lenient.executeOrThrow({}, options)).output.id).toEqualTypeOf<string | undefined>();
});
