/** Going from one group to the next. */
import type { Group } from '../../model/groups/group.js';
import { invoke } from '../calls/invoke.js';
import type { Execution } from '../run/execution.js';
import { toOpenGroup } from './kinds/kinds.js';
import { Steps } from './steps.js';

export function beginSteps(workflow: Execution): void {
  workflow.attempts.begin(workflow.data);
  workflow.steps = new Steps();
}

export const nextGroup = ({ plan, steps }: Execution): Group | undefined => plan.groups[steps!.position + 1];

/** Whether the step that has just ended closes its group, with nothing to do before the next group opens. */
export function leadsStraightToNextGroup(workflow: Execution, id: string): boolean {
  const { endsWithLastStep, isExhausted, held, pool } = workflow.steps!.open;
  const next = nextGroup(workflow);
  const isClosed = endsWithLastStep && isExhausted && held.length === 0 && !pool.running.get(id)!.resume;
  return isClosed && workflow.outcome.isUnderway && next !== undefined && !next.condition && next.kind !== 'branch';
}

export function openGroup(workflow: Execution): void {
  const steps = workflow.steps!;
  steps.open = toOpenGroup(nextGroup(workflow)!, workflow);
  steps.position += 1;
}

export function checkCondition(workflow: Execution): void {
  invoke(workflow, {
    hook: 'condition',
    fn: workflow.steps!.open.group.condition!,
    done: (ending, met) => workflow.link.send(ending === 'returned' && met ? 'condition.met' : 'condition.unmet'),
  });
}
