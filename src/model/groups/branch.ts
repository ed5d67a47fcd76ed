import { isRecord, toList } from '../../support/objects.js';
import { show } from '../../support/text.js';
import type { AnyTask } from '../../types/task.js';
import { isTask } from '../definition/blueprint.js';
import type { AnyFunction, Checker } from '../definition/checker.js';
import { groupOptions, toCommonGroup, type CommonGroup } from './common.js';

export interface Arm {
  /** The value that chooses it, as text. Absent for `otherwise`. */
  readonly when: string | undefined;
  /** Its part of the group's `tasks`. */
  readonly from: number;
  readonly to: number;
}

export interface BranchGroup extends CommonGroup {
  readonly kind: 'branch';
  /** A key of the context, or a function. */
  readonly by: string | AnyFunction;
  /** `otherwise` comes last. */
  readonly arms: readonly Arm[];
}

export function toBranchGroup(check: Checker, by: unknown, named: unknown, given: unknown): BranchGroup {
  const options = groupOptions(check, 'branch', given, ['otherwise']);
  if (typeof by !== 'function' && (typeof by !== 'string' || !by.trim())) {
    check.expected('the first argument of .branch', 'a key of the context, or a function', by);
  }
  if (isTask(named)) check.fail(`.branch got the task ${named.name} as its arms. Write { someValue: ${named.name} }.`);
  if (!isRecord(named)) return check.expected('the arms of .branch', 'an object such as { trial: StartTrial }', named);
  const entries: [string | undefined, unknown][] = Object.entries(named);
  if (entries.length === 0) check.fail('.branch needs at least one arm.');
  if (options.otherwise !== undefined) entries.push([undefined, options.otherwise]);
  const tasks: AnyTask[] = [];
  const arms = entries.map(([when, steps]): Arm => {
    const from = tasks.length;
    const name = when === undefined ? 'otherwise' : `the arm ${show(when)}`;
    for (const step of steps === undefined ? [steps] : toList(steps)) tasks.push(check.task(`a step of ${name}`, step));
    return { when, from, to: tasks.length };
  });
  const on = typeof by === 'string' ? by : undefined;
  return {
    ...toCommonGroup(check, tasks, options),
    kind: 'branch',
    by: by as BranchGroup['by'],
    arms,
    details(described) {
      const other = arms.find(({ when }) => when === undefined);
      return {
        ...(on !== undefined && { on }),
        arms: arms.flatMap(({ when, from, to }) =>
          when === undefined ? [] : { when, tasks: described.slice(from, to) },
        ),
        ...(other && { otherwise: described.slice(other.from) }),
      };
    },
    outline: { key: on, arms: arms.map(({ when, from, to }) => ({ when, size: to - from })) },
  };
}
