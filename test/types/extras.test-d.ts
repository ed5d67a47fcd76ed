import { expect, expectTypeOf, test } from 'vitest';
import * as z from 'zod';
import { coerce, defineTask, defineWorkflow, present } from 'taskchart';
import { replaceTask } from 'taskchart/testing';

const Search = defineTask({
  name: 'Search',
  input: z.object({ page: coerce.integer().default(1), since: coerce.date().optional(), text: present(z.string()) }),
  returns: z.object({ hits: z.number() }),
  work(run) {
    expectTypeOf(run.input).toEqualTypeOf<{ page: number; since?: Date | undefined; text: string }>();
    return { hits: 0 };
  },
});

test('a coercion takes text and gives its type', () => {
  void Search.execute({ page: '2', text: 'tea' });
  expectTypeOf(coerce.array(z.array(coerce.boolean())).parse('')).toEqualTypeOf<boolean[]>();
});

test('matchers and stand-ins are typed', async () => {
  const Flow = defineWorkflow({ name: 'Flow' }).step(Search);
  const result = await replaceTask(Flow, Search, () => ({ hits: 1 })).execute({ text: 'tea' });
  expect(result).toHaveRun([Search]);
  expect(result).toHaveOutstanding([Search, 'Other']);
  expect(result).not.toHaveOutstanding();
  // @ts-expect-error a task, not a count
  expect(result).toHaveOutstanding(1);
  // @ts-expect-error no such status
  expect(result).toHaveStatus('failure');
  // @ts-expect-error hits is a number
  replaceTask(Flow, Search, () => ({ hits: '1' }));
});
