import { describe, expectTypeOf, test } from 'vitest';
import * as z from 'zod';
import { backoff, defineTask, defineWorkflow } from 'taskchart';
import type { InputFrom } from 'taskchart';
import { after, work } from './support.js';

const Check = defineTask({
  name: 'Check',
  input: z.object({ exportId: z.string() }),
  returns: z.object({ ready: z.boolean() }),
  work,
});
const Report = defineTask({
  name: 'Report',
  input: z.object({ ready: z.boolean() }),
  returns: z.object({ line: z.string() }),
  work,
});
const flow = defineWorkflow({ name: 'Flow', input: z.object({ exportId: z.string() }) });

describe('repeat', () => {
  test("until sees the round's returns, which are certain afterwards", () => {
    const Polled = flow.repeat([Check, Report], {
      until: (run) => expectTypeOf(run.context.ready).toEqualTypeOf<boolean>(),
      max: 20,
      delay: backoff.exponential(),
    });
    expectTypeOf(after(Polled).line).toEqualTypeOf<string>();
    flow.repeat(Check, { until: async (run) => run.context.ready, max: 3, delay: (round) => round * 100 }).step(Report);
  });

  test('it takes the options of every group', () => {
    const Polled = defineWorkflow({ name: 'Open' }).repeat(Check, {
      until: (run) => run.context.ready,
      input(run) {
        expectTypeOf(run.context.ready).toEqualTypeOf<boolean | undefined>();
        return { exportId: 'e1' };
      },
      if: (run) => !run.dryRun,
      max: 3,
    });
    expectTypeOf<keyof InputFrom<typeof Polled>>().toBeNever();
    expectTypeOf(after(Polled).ready).toEqualTypeOf<boolean | undefined>();
    flow.repeat(Check, {
      until: (run) => expectTypeOf(run.context.ready).toEqualTypeOf<boolean | undefined>(),
      max: 3,
      breakpoints: [],
    });
  });

  test('mistakes', () => {
    // @ts-expect-error max is required
    flow.repeat(Check, { until: () => true });
    // @ts-expect-error until is required
    flow.repeat(Check, { max: 3 });
    // @ts-expect-error it is ready
    flow.repeat(Check, { until: (run) => run.context.done, max: 3 });
    // @ts-expect-error nothing supplies ready in the first round
    flow.repeat([Report, Check], { until: () => true, max: 3 });
    // @ts-expect-error the condition comes before the first round
    flow.repeat(Check, { until: () => true, max: 3, if: (run) => run.context.ready });
  });
});

describe('into', () => {
  test('the output goes under one key, and nothing else is merged', () => {
    const Twice = flow.step(Check, { into: 'first' }).step(Check, {
      input: (run) => ({ exportId: String(run.context.first.ready) }),
      into: 'second',
    });
    expectTypeOf(after(Twice)).toEqualTypeOf<{
      exportId: string;
      first: { ready: boolean };
      second: { ready: boolean };
    }>();
    // @ts-expect-error ready was not merged
    Twice.step(Report);
  });

  test('it is as certain as the step', () => {
    const Maybe = flow.step(Check, { into: 'check', if: () => true });
    expectTypeOf(after(Maybe).check).toEqualTypeOf<{ ready: boolean } | undefined>();
    const Tolerated = flow.step(Check, { into: 'check', breakpoints: [] });
    expectTypeOf(after(Tolerated).check).toEqualTypeOf<{ ready?: boolean } | undefined>();
  });
});
