import type { EachGroup } from '../../../model/groups/each.js';
import { put, type Values } from '../../../support/objects.js';
import type { Status } from '../../../types/result.js';
import type { Execution } from '../../run/execution.js';
import { extentDue } from '../../undo/compensation.js';
import { OpenGroup } from '../open-group.js';
import type { Step } from '../steps.js';
import { forgetResults, leavesNothing } from './forget.js';
import { Items } from './items.js';

/** `.each`: one task for every item, each on a copy of the context. */
export class OpenEach extends OpenGroup<EachGroup> {
  readonly #items = new Items(this.workflow, this.group, this.pool);
  /** For `into` and `failuresInto`, by the item's index. */
  readonly #outputs: Values[] = [];
  readonly #failures: Values[] = [];

  override get isExhausted(): boolean {
    return this.#items.isExhausted;
  }

  override get endsWithLastStep(): boolean {
    return false;
  }

  override get handsWritesBack(): boolean {
    return false;
  }

  override get hasResultsToGather(): boolean {
    return this.group.into !== undefined || this.group.failuresInto !== undefined;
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

  override haltsAt(status: Status): boolean {
    return (status !== 'failed' || this.group.failuresInto === undefined) && super.haltsAt(status);
  }

  override leave(step: Step): void {
    const { execution, position: index, about } = step;
    const { into, failuresInto, keepResults } = this.group;
    const result = execution?.outcome.result;
    step.about = undefined;
    if (!result) return;
    const { status, reason, failure, metadata } = result;
    if (status === 'failed' && failuresInto !== undefined) {
      this.#failures[index] = { index, item: about![0], reason, failure, errors: metadata.errors };
    } else if (into !== undefined) this.#outputs[index] = { ...execution.output.values };
    if (status === 'failed' || this.haltsAt(status)) return;
    if (!keepResults && leavesNothing(execution)) forgetResults(execution);
    else if (extentDue(execution)) return;
    step.execution = undefined;
  }

  override close(): void {
    this.#items.close();
  }

  override gather(done: () => void): void {
    const { into, failuresInto } = this.group;
    const lists: Values = {};
    // Filtering closes the gaps.
    if (into !== undefined) put(lists, into, this.#outputs.filter(Boolean));
    if (failuresInto !== undefined) put(lists, failuresInto, this.#failures.filter(Boolean));
    this.collect(lists, done);
  }
}
