import { describe, expect, test } from 'vitest';
import * as z from 'zod';
import { configure, defineBase, defineTask, DefinitionError, resetConfiguration } from 'taskchart';
import { task, tracker, workflow } from '../support/helpers.js';

const A = task('A');
const defined = (options) => () => task('Charge', undefined, options);

test.each([
  [() => defineTask({ name: 'Charge' }), 'Charge: "work" is missing. Add work(run) { ... }.'],
  [() => defineTask({ work() {} }), 'defineTask: name must be a string that is not blank, not undefined.'],
  [defined({ callbacks: { onFailure() {} } }), 'Charge: unknown callback "onFailure". Did you mean "onFailed"?'],
  [defined({ settings: { retrys: 1 } }), 'Charge: unknown setting "retrys". Did you mean "retries"?'],
  [defined({ settings: { retries: -1 } }), 'Charge: retries must be a whole number of 0 or more, not -1.'],
  [defined({ settings: { rollbackOn: ['fail'] } }), 'unknown status in rollbackOn "fail". Did you mean "failed"?'],
  [defined({ settings: { retryOn: RangeError } }), 'retryOn takes a list of error classes. Write [RangeError].'],
  [defined({ input: { id: z.string() } }), 'input must be a schema such as z.object({ ... }), not an object.'],
  [defined({ middleware: ['log'] }), 'middleware must be a function, or an object or class with a call method'],
  [defined({ without: { input: ['id'] } }), 'without.input: unknown inherited key "id"'],
  [() => workflow().step(undefined), 'Flow: a step must be a task from defineTask or defineWorkflow, not undefined.'],
  [() => workflow().step(A, { concurrency: 2 }), 'unknown .step option "concurrency"'],
  [() => workflow().parallel([A], { concurrency: 0 }), 'concurrency must be a whole number of 1 or more, not 0.'],
  [() => workflow('Flow', { work() {} }), 'Flow: a workflow takes no "work".'],
  [() => configure({ retries: 1 }), 'configure: "retries" is a setting'],
])('a mistake is named at once: %#', (define, message) => {
  expect(define).toThrow(DefinitionError);
  expect(define).toThrow(message);
});

test('a mistake in the options of a call rejects, and runs nothing', async () => {
  const { log, step } = tracker();
  await expect(step('A').execute({}, { dryrun: true })).rejects.toThrow('A: unknown option "dryrun". Did you mean');
  expect(log).toEqual([]);
});

describe('layers', () => {
  test('go global, base, task, call, and reach tasks defined earlier', async () => {
    const work = () => Promise.reject(new Error('down'));
    const plain = task('Plain', work);
    const based = defineBase({ settings: { retries: 2, tags: ['base'] } }).defineTask({ name: 'Based', work });
    const own = based.extend({ settings: { retries: 3, tags: ['own'] } });
    await plain.execute();
    configure({ settings: { retries: 1, tags: ['global'] } });
    const all = [plain.execute(), based.execute(), own.execute(), own.execute({}, { settings: { retries: 4 } })];
    expect((await Promise.all(all)).map((result) => result.retries)).toEqual([1, 2, 3, 4]);
    expect(own.describe().tags).toEqual(['global', 'base', 'own']);
    resetConfiguration();
    expect((await plain.execute()).retries).toBe(0);
  });

  test('add up inputs and returns, and drop what `without` names', async () => {
    const { log, note } = tracker();
    const [audit, count] = [(_run, next) => (log.push('audit'), next()), note('count')];
    configure({ callbacks: { onExecuted: count } });
    const base = defineBase({ input: z.object({ tenant: z.string() }), returns: ['receipt'], middleware: audit });
    const Full = base.defineTask({ name: 'Full', input: z.object({ id: z.string() }), work() {} });
    expect((await Full.execute({})).metadata.errors.fullMessage).toBe('tenant is required. id is required');
    expect(log.splice(0)).toEqual(['audit', 'count']);
    const without = {
      input: ['tenant'],
      returns: ['receipt'],
      middleware: [audit],
      callbacks: { onExecuted: [count] },
    };
    expect([(await Full.extend({ without }).execute({ id: 'a' })).status, log]).toEqual(['success', []]);
  });

  test('are immutable', async () => {
    const { log, note } = tracker();
    const onSuccess = [note('first')];
    const Task = task('T', undefined, { callbacks: { onSuccess } });
    onSuccess.push(note('added'));
    Task.extend({ callbacks: { onSuccess: note('derived') } });
    await Task.execute();
    expect([log, Object.isFrozen(Task)]).toEqual([['first'], true]);
  });
});

test('describe() gives a definition as plain data', () => {
  const Ship = task('Ship', undefined, {
    description: 'Ships a line',
    input: z.object({ line: z.string(), at: z.date().optional() }),
    returns: ['parcel'],
    rollback() {},
  });
  const described = workflow('Flow', { settings: { tags: ['orders'] } })
    .each(() => [], Ship, { as: 'line', if: () => true })
    .describe();
  expect(JSON.parse(JSON.stringify(described))).toMatchObject({
    name: 'Flow',
    kind: 'workflow',
    tags: ['orders'],
    steps: [{ kind: 'each', as: 'line', conditional: true, breakpoints: ['failed'], tasks: [{ name: 'Ship' }] }],
  });
  expect(described.steps[0].tasks[0]).toMatchObject({
    description: 'Ships a line',
    hasRollback: true,
    input: { type: 'object', properties: { line: { type: 'string' }, at: {} }, required: ['line'] },
    returns: { required: ['parcel'] },
  });
});
