/** Steps whose status halts their workflow. */
import { asResult, takeOver } from '../../model/result/result.js';
import type { Values } from '../../support/objects.js';
import type { Result } from '../../types/result.js';
import { cancel, cancellationOf } from '../cancel/cancel.js';
import type { Execution } from '../run/execution.js';
import { isWaitingInVain } from '../wait/waiters.js';
import type { Step } from './steps.js';

const stepOf = (workflow: Execution, id: string): Step => workflow.steps!.open.pool.running.get(id)!;

const resultOf = (step: Step): Result => asResult(step.execution!.outcome.result!);

export function isBreakpoint(workflow: Execution, id: string): boolean {
  const step = stepOf(workflow, id);
  const { status, source } = resultOf(step);
  // A step that the workflow aborted is not to blame.
  if (step.aborted && source === 'cancelled') return false;
  // A wait that was cut short has not timed out, so no workflow may go on as if it had.
  return workflow.steps!.open.haltsAt(status) || (source === 'cancelled' && isWaitingInVain(workflow));
}

/** At a step that succeeded, the workflow ends as it stands. */
const haltAt = ({ outcome }: Execution, result: Result, metadata?: Values): void =>
  outcome.record(result.success ? outcome.verdict : takeOver(result, metadata));

export const propagateStep = (workflow: Execution, id: string): void =>
  haltAt(workflow, resultOf(stepOf(workflow, id)));

export function holdBreakpoint(workflow: Execution, id: string): void {
  workflow.steps!.open.held.push(stepOf(workflow, id));
}

/** The first failure in declaration order leads, or the first skip if nothing failed. */
export function propagateHeldBreakpoints(workflow: Execution): void {
  const { held, steps } = workflow.steps!.open;
  const results = held.sort((one, other) => one.position - other.position).map(resultOf);
  const failures = steps
    .filter((step) => step.execution)
    .map(resultOf)
    .filter((result) => result.failed);
  const leading = results.find((result) => result.failed) ?? results.find((result) => result.skipped) ?? results[0]!;
  haltAt(workflow, leading, { failures });
}

export function abortRunningSteps(workflow: Execution): void {
  const cancellation = cancellationOf(workflow);
  for (const step of [...workflow.steps!.open.pool.running.values()]) {
    step.aborted = step.execution!.outcome.status !== 'failed';
    cancel(step.execution!, cancellation);
  }
}
