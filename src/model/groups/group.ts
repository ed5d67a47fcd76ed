/** One call of `.step`, `.parallel` or `.each`, checked. */
import { toList, type Values } from '../../support/objects.js';
import type { Status } from '../../types/result.js';
import type { AnyTask } from '../../types/task.js';
import { toCondition } from '../config/callable.js';
import { toStatuses } from '../config/settings.js';
import { isTask } from '../definition/blueprint.js';
import type { AnyFunction, Checker } from '../definition/checker.js';

export interface Group {
  readonly kind: 'step' | 'parallel' | 'each';
  readonly tasks: readonly AnyTask[];
  /** `if` and `unless` together. */
  readonly condition: AnyFunction | undefined;
  readonly breakpoints: readonly Status[] | undefined;
  readonly continueOnFailure: boolean;
  readonly cancelOnFailure: boolean;
  readonly input: AnyFunction | undefined;
  readonly concurrency: number;
  readonly merge: 'last' | 'deep' | 'none' | AnyFunction;
  readonly items: AnyFunction | undefined;
  readonly as: string;
  readonly into: string | undefined;
}

const COMMON = ['if', 'unless', 'breakpoints', 'continueOnFailure', 'input'];

const OPTIONS = {
  step: COMMON,
  parallel: [...COMMON, 'concurrency', 'cancelOnFailure', 'merge'],
  each: [...COMMON, 'concurrency', 'cancelOnFailure', 'as', 'into'],
};

export function toGroup(
  check: Checker,
  kind: Group['kind'],
  steps: unknown,
  given: unknown = {},
  items?: unknown,
): Group {
  if (isTask(given)) check.fail(`.${kind} got the task ${given.name} as its options. Put several tasks in a list.`);
  const options: Values = check.object(`the options of .${kind}`, given, `.${kind} option`, OPTIONS[kind]);
  const list = kind === 'each' || steps === undefined ? [steps] : toList(steps);
  if (list.length === 0) check.fail(`.${kind} needs at least one task, not an empty list.`);
  const { breakpoints, input, into, merge = 'last', as = 'item' } = options;
  const {
    continueOnFailure = false,
    cancelOnFailure = false,
    concurrency = kind === 'parallel' ? Infinity : 1,
  } = options;
  if (continueOnFailure && cancelOnFailure)
    check.fail('continueOnFailure and cancelOnFailure exclude each other. Keep one.');
  return {
    kind,
    tasks: list.map((step) => check.task('a step', step)),
    condition: toCondition(check, options),
    breakpoints: breakpoints === undefined ? undefined : toStatuses(check, 'breakpoints', breakpoints),
    continueOnFailure: check.boolean('continueOnFailure', continueOnFailure),
    cancelOnFailure: check.boolean('cancelOnFailure', cancelOnFailure),
    input: input === undefined ? undefined : check.fn("a step's input", input),
    concurrency: concurrency === Infinity ? Infinity : check.integer('concurrency', concurrency, 1),
    merge:
      typeof merge === 'function'
        ? (merge as AnyFunction)
        : check.oneOf('merge', merge, ['last', 'deep', 'none'] as const),
    items: kind === 'each' ? check.fn('the first argument of .each', items) : undefined,
    as: check.string('"as"', as),
    into: into === undefined ? undefined : check.string('"into"', into),
  };
}
