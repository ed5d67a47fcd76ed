import { toList, type Values } from '../../support/objects.js';
import type { Description, GroupDescription } from '../../types/description.js';
import type { GroupOutline, Place } from '../../types/outline.js';
import type { Status } from '../../types/result.js';
import type { AnyTask } from '../../types/task.js';
import { toCondition } from '../config/callable.js';
import { toStatuses } from '../config/settings.js';
import { isTask } from '../definition/blueprint.js';
import type { AnyFunction, Checker } from '../definition/checker.js';

/** What every kind of group has. */
export interface CommonGroup {
  readonly tasks: readonly AnyTask[];
  /** `if` and `unless` together. */
  readonly condition: AnyFunction | undefined;
  readonly breakpoints: readonly Status[] | undefined;
  readonly continueOnFailure: boolean;
  readonly cancelOnFailure: boolean;
  readonly input: AnyFunction | undefined;
  readonly concurrency: number;
  /** What its kind adds to its description. */
  details(tasks: Description[]): Partial<GroupDescription>;
  /** And to its outline. */
  readonly outline: Partial<GroupOutline>;
  /** Which of its tasks the step at that position runs, and for which item or round. */
  placeOf(position: number): Omit<Place, 'group'>;
}

const COMMON = ['if', 'unless', 'breakpoints', 'continueOnFailure', 'input'];

/** The options of the kinds that run several steps at once. */
export const POOLED = ['concurrency', 'cancelOnFailure'];

/** The options of a call, which may be the common ones and the kind's `own`. */
export function groupOptions(check: Checker, kind: string, given: unknown = {}, own: readonly string[] = []): Values {
  if (isTask(given)) check.fail(`.${kind} got the task ${given.name} as its options. Put several tasks in a list.`);
  return check.object(`the options of .${kind}`, given, `.${kind} option`, [...COMMON, ...own]);
}

/** One task, or a list that has some. */
export function toSteps(check: Checker, kind: string, steps: unknown): AnyTask[] {
  const list = steps === undefined ? [steps] : toList(steps);
  if (list.length === 0) check.fail(`.${kind} needs at least one task, not an empty list.`);
  return list.map((step) => check.task('a step', step));
}

export function toCommonGroup(check: Checker, tasks: AnyTask[], options: Values, atOnce = 1): CommonGroup {
  const { breakpoints, input, continueOnFailure = false, cancelOnFailure = false, concurrency = atOnce } = options;
  if (continueOnFailure && cancelOnFailure)
    check.fail('continueOnFailure and cancelOnFailure exclude each other. Keep one.');
  return {
    tasks,
    condition: toCondition(check, options),
    breakpoints: breakpoints === undefined ? undefined : toStatuses(check, 'breakpoints', breakpoints),
    continueOnFailure: check.boolean('continueOnFailure', continueOnFailure),
    cancelOnFailure: check.boolean('cancelOnFailure', cancelOnFailure),
    input: input === undefined ? undefined : check.fn("a step's input", input),
    concurrency: concurrency === Infinity ? Infinity : check.integer('concurrency', concurrency, 1),
    details: () => ({}),
    outline: {},
    placeOf: (task) => ({ task }),
  };
}

/** An option that names a key of the context. */
export const toKey = (check: Checker, options: Values, name: string): string | undefined =>
  options[name] === undefined ? undefined : check.string(`"${name}"`, options[name]);
