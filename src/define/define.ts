/** The border where the typed builders meet the untyped runtime. */
import type { Heritage } from '../model/definition/blueprint.js';
import type { Base } from '../types/task.js';
import type { Sleep } from '../types/wait.js';
import { define } from './definition.js';
import { NO_HERITAGE, toBlueprint, toHeritage, toWaitBlueprint } from './options.js';

function baseOf(heritage: Heritage): Base {
  return Object.freeze({
    defineTask: (options: unknown) => define(toBlueprint('task', options, heritage)),
    defineWait: (options: unknown) => define(toWaitBlueprint('answer', options, heritage)),
    defineWorkflow: (options: unknown) => define(toBlueprint('workflow', options, heritage)),
    extend: (options: unknown = {}) => baseOf(toHeritage(options, heritage)),
  }) as unknown as Base;
}

const root = baseOf(NO_HERITAGE);

/**
 * Defines a task: one thing to do, and how to undo it.
 * @example
 * const Greet = defineTask({
 *   name: 'Greet',
 *   input: z.object({ who: z.string() }),
 *   returns: ['greeting'],
 *   work: (run) => ({ greeting: `Hello, ${run.input.who}` }),
 * });
 */
export const defineTask: Base['defineTask'] = root.defineTask;

/**
 * Defines a workflow: a task whose work is its steps.
 * @example const PlaceOrder = defineWorkflow({ name: 'PlaceOrder', input: Order }).step(ReserveStock).step(ChargeCard);
 */
export const defineWorkflow: Base['defineWorkflow'] = root.defineWorkflow;

/**
 * Defines a wait: a task that ends when `answer` gives it its returns, or fails when its `timeout` is up.
 * @example const Approval = defineWait({ name: 'Approval', returns: z.object({ approved: z.boolean() }), timeout: DAY });
 */
export const defineWait: Base['defineWait'] = root.defineWait;

/**
 * A task that waits for so many milliseconds, or until a `Date`.
 * @example flow.step(sleep(60_000)).step(sleep((run) => run.context.payAt))
 */
export const sleep = ((until: unknown) =>
  define(toWaitBlueprint('sleep', { name: 'Sleep', timeout: until }, NO_HERITAGE))) as unknown as Sleep;

/**
 * Defines what several tasks have in common.
 * @example const billing = defineBase({ middleware: [transaction], settings: { retries: 3 } });
 */
export const defineBase: Base['extend'] = root.extend;
