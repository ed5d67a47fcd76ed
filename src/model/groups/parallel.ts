import type { AnyFunction, Checker } from '../definition/checker.js';
import { groupOptions, POOLED, toCommonGroup, toSteps, type CommonGroup } from './common.js';

export interface ParallelGroup extends CommonGroup {
  readonly kind: 'parallel';
  readonly merge: 'last' | 'deep' | 'none' | AnyFunction;
}

export function toParallelGroup(check: Checker, steps: unknown, given: unknown): ParallelGroup {
  const options = groupOptions(check, 'parallel', given, [...POOLED, 'merge']);
  const { merge = 'last' } = options;
  return {
    ...toCommonGroup(check, toSteps(check, 'parallel', steps), options, Infinity),
    kind: 'parallel',
    merge:
      typeof merge === 'function'
        ? (merge as AnyFunction)
        : check.oneOf('merge', merge, ['last', 'deep', 'none'] as const),
  };
}
