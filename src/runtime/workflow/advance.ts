/** Going from one group to the next. */
import type { Execution } from '../run/execution.js';
import { invoke } from '../calls/invoke.js';
import { OpenGroup, Steps } from './steps.js';

export function beginSteps(workflow: Execution): void {
  workflow.workBegan = true;
  workflow.steps = new Steps();
}

export const nextGroup = ({ plan, steps }: Execution): OpenGroup['group'] | undefined =>
  plan.groups[steps!.position + 1];

/** Whether the step that has just ended closes a `.step` group, with nothing to do before the next group opens. */
export function leadsStraightToNextGroup(workflow: Execution, id: string): boolean {
  const { group, exhausted, held, running } = workflow.steps!.open;
  const next = nextGroup(workflow);
  const isClosed = group.kind === 'step' && exhausted && held.length === 0 && !running.get(id)!.resume;
  return isClosed && workflow.underway && next !== undefined && !next.condition;
}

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
