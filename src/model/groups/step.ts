import type { Checker } from '../definition/checker.js';
import { groupOptions, toCommonGroup, toKey, toSteps, type CommonGroup } from './common.js';

export interface StepGroup extends CommonGroup {
  readonly kind: 'step';
  readonly into: string | undefined;
}

export function toStepGroup(check: Checker, steps: unknown, given: unknown): StepGroup {
  const options = groupOptions(check, 'step', given, ['into']);
  const into = toKey(check, options, 'into');
  return {
    ...toCommonGroup(check, toSteps(check, 'step', steps), options),
    kind: 'step',
    into,
    details: () => (into === undefined ? {} : { into }),
  };
}
