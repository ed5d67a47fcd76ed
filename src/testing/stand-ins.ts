/** Replacing a task, and making one fail. */
import { defineTask } from '../define/define.js';
import { derive } from '../define/definition.js';
import { blueprintOf, groupsOf, isTask, type Blueprint } from '../model/definition/blueprint.js';
import { checker } from '../model/definition/checker.js';
import { replacedSteps } from '../model/definition/services.js';
import type { Awaitable } from '../support/async.js';
import type { Run } from '../types/run.js';
import type { AnyTask, EquipmentFrom } from '../types/task.js';
import { withRule } from './rules.js';

export interface FailOptions {
  /** Default: `'Failed by the test'`. */
  reason?: string | undefined;
  metadata?: object | undefined;
  /** Fail in place of the work, or once it is done, which puts the step's own rollback to the test. Default: `'before'`. */
  when?: 'before' | 'after' | undefined;
}

/** What each stand-in stands for, so that one rule can follow another. */
const originals = new WeakMap<AnyTask, AnyTask>();

/** The failures and services of a workflow and its steps, at any depth. */
function declarationsIn(workflow: AnyTask): Pick<Blueprint, 'failures' | 'services'> {
  const tasks = new Set([workflow]);
  for (const task of tasks) for (const step of groupsOf(task).flatMap((group) => group.tasks)) tasks.add(step);
  const blueprints = [...tasks].map(blueprintOf).reverse();
  return {
    failures: Object.fromEntries(blueprints.flatMap(({ failures }) => Object.entries(failures))),
    services: Object.fromEntries(blueprints.flatMap(({ services }) => Object.entries(services))),
  };
}

function swap<Of extends AnyTask>(within: Of, original: AnyTask, make: (current: AnyTask) => AnyTask): Of {
  return withRule(within, (task) => {
    if (task !== original && originals.get(task) !== original) return undefined;
    const standIn = make(task);
    originals.set(standIn, original);
    return standIn;
  });
}

/**
 * A copy of a workflow, or of a task that calls others, in which one task is replaced at any depth.
 * A function replaces the work and silences the rollback; the task's input, returns and callbacks stay.
 * @example const Order = replaceTask(PlaceOrder, ChargeCard, () => ({ chargeId: 'ch_1' }));
 */
export function replaceTask<Of extends AnyTask, Original extends AnyTask>(
  within: Of,
  original: Original,
  replacement:
    AnyTask | ((run: Run & EquipmentFrom<Original>) => Awaitable<Partial<Original['~types']['adds']> | void>),
): Of {
  const check = checker('replaceTask');
  check.task('the first argument', within);
  const { kind, name, rollback } = blueprintOf(check.task('the second argument', original));
  const replaced = (make: () => AnyTask): Of => {
    const copy = swap(within, original, make);
    replacedSteps.set(copy, original);
    return copy;
  };
  if (isTask(replacement)) return replaced(() => derive(replacement, {}));
  const work = check.fn('a replacement that is no task', replacement);
  const silent = rollback || kind === 'workflow' ? { rollback: (): void => undefined } : {};
  const standIn =
    kind === 'task'
      ? derive(original, { work, ...silent })
      : defineTask({ name, work, ...silent, ...declarationsIn(original) });
  return replaced(() => standIn);
}

export function checkFailOptions(subject: string, options: FailOptions, known: string[]): void {
  const check = checker(subject);
  const { when = 'before' } = check.object('the options', options, 'option', known);
  check.oneOf('choice for when', when, ['before', 'after']);
}

/** The task, made to fail. `onFail` is told if it gets that far. */
export function failing(task: AnyTask, options: FailOptions, onFail?: () => void): AnyTask {
  const { reason = 'Failed by the test', metadata, when } = options;
  const fail = (run: Run): never => {
    onFail?.();
    return run.fail(reason, metadata);
  };
  if (when === 'after') return derive(task, { callbacks: { afterExecution: fail } });
  return derive(task, blueprintOf(task).kind === 'task' ? { work: fail } : { callbacks: { beforeExecution: fail } });
}

/**
 * A copy of a workflow in which one task fails, at any depth.
 * @example const result = await failStep(PlaceOrder, ChargeCard).execute(order);
 */
export function failStep<Of extends AnyTask>(within: Of, step: AnyTask, options: FailOptions = {}): Of {
  const check = checker('failStep');
  checkFailOptions('failStep', options, ['reason', 'metadata', 'when']);
  check.task('the first argument', within);
  return swap(within, check.task('the second argument', step), (current) => failing(current, options));
}
