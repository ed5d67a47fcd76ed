/** Going from one group to the next. */
import type { Execution } from '../run/execution.js';
import { invoke } from '../run/invoke.js';
import { OpenGroup, Steps } from './steps.js';

export function beginSteps(workflow: Execution): void {
  workflow.workBegan = true;
  workflow.steps = new Steps();
}

export const nextGroup = ({ plan, steps }: Execution): OpenGroup['group'] | undefined =>
  plan.groups[steps!.position + 1];

export function openGroup(workflow: Execution): void {
  const steps = workflow.steps!;
  steps.open = new OpenGroup(nextGroup(workflow)!);
  steps.position += 1;
}

export function checkCondition(workflow: Execution): void {
  invoke(workflow, {
    hook: 'condition',
    fn: workflow.steps!.open.group.condition!,
    done: (ending, met) => workflow.send(ending === 'returned' && met ? 'condition.met' : 'condition.unmet'),
  });
}
