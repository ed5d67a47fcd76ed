import type { StepGroup } from '../../../model/groups/step.js';
import { putAll, type Values } from '../../../support/objects.js';
import type { Execution } from '../../run/execution.js';
import { OpenGroup } from '../open-group.js';
import type { Step } from '../steps.js';

/** `.step` with `into`: its tasks share a copy of the context, and only their output comes back. */
export class OpenStepInto extends OpenGroup<StepGroup> {
  #copy: Values | undefined;

  override get endsWithLastStep(): boolean {
    return false;
  }

  override get handsWritesBack(): boolean {
    return false;
  }

  override get hasResultsToGather(): boolean {
    return true;
  }

  override furnish(step: Step, execution: Execution, laid: Values | undefined): void {
    execution.data.context = this.#copy ??= { ...execution.data.context };
    super.furnish(step, execution, laid);
  }

  override gather(done: () => void): void {
    if (!this.#copy) return done();
    const output: Values = {};
    for (const { execution } of this.steps) if (execution) putAll(output, execution.output.values);
    this.collect({ [this.group.into!]: output }, done);
  }
}
