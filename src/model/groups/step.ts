import type { Checker } from '../definition/checker.js';
import { groupOptions, toCommonGroup, toSteps, type CommonGroup } from './common.js';

export interface StepGroup extends CommonGroup {
  readonly kind: 'step';
}

export function toStepGroup(check: Checker, steps: unknown, given: unknown): StepGroup {
  const options = groupOptions(check, 'step', given);
  return { ...toCommonGroup(check, toSteps(check, 'step', steps), options), kind: 'step' };
}
