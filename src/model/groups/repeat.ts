import { toFunction } from '../config/callable.js';
import type { AnyFunction, Checker } from '../definition/checker.js';
import { groupOptions, toCommonGroup, toSteps, type CommonGroup } from './common.js';

export interface RepeatGroup extends CommonGroup {
  readonly kind: 'repeat';
  readonly until: AnyFunction;
  readonly max: number;
  readonly delay: number | AnyFunction;
}

export function toRepeatGroup(check: Checker, steps: unknown, given: unknown): RepeatGroup {
  const options = groupOptions(check, 'repeat', given, ['until', 'max', 'delay']);
  if (options.until === undefined) check.fail('.repeat needs "until". Add until: (run) => ... to say when it is done.');
  if (options.max === undefined) check.fail('.repeat needs "max", the most rounds that it may take.');
  const tasks = toSteps(check, 'repeat', steps);
  const max = check.integer('max', options.max, 1);
  const { delay = 0 } = options;
  return {
    ...toCommonGroup(check, tasks, options),
    kind: 'repeat',
    until: toFunction(check, '"until"', options.until),
    max,
    delay: typeof delay === 'function' ? (delay as AnyFunction) : check.duration('delay', delay),
    details: () => ({ max, ...(typeof delay === 'number' && { delay }) }),
    outline: { max },
    placeOf: (position) => ({ task: position % tasks.length, round: Math.floor(position / tasks.length) + 1 }),
  };
}
