import type { ParallelGroup } from '../../../model/groups/parallel.js';
import { asResult } from '../../../model/result/result.js';
import { andThen, type Awaitable } from '../../../support/async.js';
import { own, put, putAll, type Values } from '../../../support/objects.js';
import { invoke } from '../../calls/invoke.js';
import { readMerged } from '../../contract/given.js';
import type { Execution } from '../../run/execution.js';
import { OpenGroup } from '../open-group.js';
import type { Step } from '../steps.js';
import { mergeDeep } from './merge-deep.js';

/** `.parallel`: each branch works on a copy of the context, and what they changed is merged at the end. */
export class OpenParallel extends OpenGroup<ParallelGroup> {
  override get endsWithLastStep(): boolean {
    return false;
  }

  override get hasResultsToGather(): boolean {
    return this.group.merge !== 'none';
  }

  override furnish(_step: Step, { data }: Execution, laid: Values = {}): void {
    data.useOverlay(undefined).lay(laid);
  }

  override gather(done: () => void): void {
    const { context } = this.workflow.data;
    const branches = this.steps.flatMap((step) => step.execution ?? []);
    invoke(this.workflow, {
      hook: 'merge',
      fn: () =>
        branches.reduce<Awaitable<void>>((before, branch) => andThen(before, () => this.#merge(branch)), undefined),
      done() {
        for (const { data } of branches) {
          data.overlay!.forgetChanges();
          // From here on, what the branch's rollback writes goes straight to the workflow.
          data.overlay!.target = context;
        }
        done();
      },
    });
  }

  #merge(branch: Execution): Awaitable<void> {
    const { context } = this.workflow.calls.frame.run;
    const { merge } = this.group;
    const overlay = branch.data.overlay!;
    const result = asResult(branch.outcome.result!);
    const changes = overlay.changes(result.success ? result.output : {});
    if (merge === 'deep') {
      for (const [key, value] of Object.entries(changes)) {
        put(changes, key, mergeDeep(own(context, key), own(overlay.base, key), value));
      }
    }
    if (typeof merge !== 'function') {
      overlay.apply(context, changes);
      return this.workflow.output.noteWrites(branch.output.writes?.written ?? []);
    }
    return andThen(merge(context, changes, result), (merged) => putAll(context, readMerged(this.workflow, merged)));
  }
}
