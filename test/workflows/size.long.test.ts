import { describe, expect, test } from 'vitest';
import { interpret } from 'taskchart';
import { fails, task, tracker, workflow } from '../support/helpers.js';

describe('size', () => {
  const Count = task('Count', (run) => void (run.context.counter.done += 1), {
    rollback: (run) => (run.context.counter.undone += 1),
  });
  const many = Array.from({ length: 10_000 }, () => Count);
  const shapes = {
    'one group': (flow) => flow.step(many),
    'one call each': (flow) => many.reduce((so, step) => so.step(step), flow),
    items: (flow) => flow.each(() => many, Count),
    branches: (flow) => flow.parallel(many, { concurrency: 3 }),
  };

  test.each(Object.keys(shapes))('10,000 synchronous steps run and are undone: %s', async (shape) => {
    const counter = { done: 0, undone: 0 };
    let mostChildren = 0;
    const actor = interpret(shapes[shape](workflow()).step(task('Bad', fails)), { counter });
    actor.subscribe(({ children }) => (mostChildren = Math.max(mostChildren, Object.keys(children).length)));
    await new Promise((complete) => actor.start().subscribe({ complete }));
    expect(counter).toEqual({ done: 10_000, undone: 10_000 });
    expect(mostChildren).toBeLessThanOrEqual(3);
  });

  test('workflows nest as deep as maxDepth, and fail past it', async () => {
    const { log, step } = tracker();
    const nest = (levels) => Array.from({ length: levels }).reduce((inner) => workflow().step(inner), step('Leaf'));
    const failed = await workflow()
      .step([nest(998), task('Bad', fails)])
      .execute();
    expect([failed.reason, log]).toEqual(['No', ['Leaf', 'undo Leaf']]);
    expect((await nest(1000).execute()).reason).toBe('Leaf is nested deeper than maxDepth (1000)');
  });

  test('a task that calls itself for ever fails at maxDepth', async () => {
    const Again = task('Again', () => Again.executeOrThrow());
    expect((await Again.execute()).reason).toBe('Again is nested deeper than maxDepth (1000)');
  });
});
