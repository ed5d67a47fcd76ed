import type { EachGroup } from '../../../model/groups/each.js';
import { put, type Values } from '../../../support/objects.js';
import type { AnyTask } from '../../../types/task.js';
import { invoke } from '../../calls/invoke.js';
import type { Execution } from '../../run/execution.js';
import { OpenGroup } from '../open-group.js';
import type { Step } from '../steps.js';
import { Items } from './items.js';

/** `.each`: one task for every item, each on a copy of the context. */
export class OpenEach extends OpenGroup<EachGroup> {
  readonly #items = new Items(this.workflow, this.group, this.pool);

  override get isExhausted(): boolean {
    return this.#items.isExhausted;
  }

  override get remaining(): readonly AnyTask[] {
    return [];
  }

  override get endsWithLastStep(): boolean {
    return false;
  }

  override get handsWritesBack(): boolean {
    return false;
  }

  override get hasResultsToGather(): boolean {
    return this.group.into !== undefined;
  }

  override take(): Step | undefined {
    const arrived = this.#items.take();
    if (!arrived) return undefined;
    const position = this.next++;
    return { task: this.group.tasks[0]!, position, about: [arrived.item, position] };
  }

  override furnish(step: Step, { data }: Execution, laid: Values | undefined): void {
    data.useOverlay(undefined).lay({ [this.group.as]: step.about![0], ...laid });
  }

  override close(): void {
    this.#items.close();
  }

  override gather(done: () => void): void {
    const outputs = this.steps.flatMap(({ execution }) => execution?.output.values ?? []);
    invoke(this.workflow, {
      hook: 'merge',
      fn: (run) => put(run.context, this.group.into!, outputs),
      done,
    });
  }

  override labelOf(position: number): string {
    return `item ${position + 1}`;
  }
}
