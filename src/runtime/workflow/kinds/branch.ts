import type { Arm, BranchGroup } from '../../../model/groups/branch.js';
import { andThen } from '../../../support/async.js';
import { isObject, own } from '../../../support/objects.js';
import { show } from '../../../support/text.js';
import { invoke } from '../../calls/invoke.js';
import { recordThrown } from '../../outcome/thrown.js';
import { OpenGroup } from '../open-group.js';
import { notePlace, type Step } from '../steps.js';

/** What a branch's key or function gave. */
interface Choice {
  /** Absent for a value that no arm can be named after, such as an object. */
  readonly label?: string | undefined;
  /** For the message, if no arm matches. */
  readonly shown: string;
}

const choiceOf = (value: unknown): Choice => ({
  label: isObject(value) || ['function', 'symbol'].includes(typeof value) ? undefined : String(value),
  shown: show(value),
});

/** `.branch`: the tasks of one arm. */
export class OpenBranch extends OpenGroup<BranchGroup> {
  /** The index of the arm that was taken. */
  arm: number | undefined;
  protected override end = 0;
  #choice: Choice | undefined;

  get matchingArm(): Arm | undefined {
    const label = this.#choice?.label;
    return label === undefined ? undefined : this.group.arms.find(({ when }) => when === label);
  }

  get otherwise(): Arm | undefined {
    return this.group.arms.find(({ when }) => when === undefined);
  }

  readChoice(): void {
    const { workflow } = this;
    const { by } = this.group;
    invoke(workflow, {
      hook: 'branch',
      isDecision: true,
      fn: (run) => (typeof by === 'string' ? choiceOf(own(workflow.data.context, by)) : andThen(by(run), choiceOf)),
      done: (ending, choice) => {
        if (ending === 'returned') this.#choice = choice as Choice;
        workflow.link.send('choice.read');
      },
    });
  }

  takeArm(arm: Arm): void {
    this.arm = this.group.arms.indexOf(arm);
    [this.next, this.end] = [arm.from, arm.to];
  }

  override leave(step: Step): void {
    const { when } = this.group.arms[this.arm!]!;
    notePlace(step, when === undefined ? 'otherwise' : `arm: ${when}`);
  }

  failOnChoice(): void {
    const { workflow } = this;
    const { by, arms } = this.group;
    const isKey = typeof by === 'string';
    const value = isKey && workflow.chain.isSecret(by) ? '[FILTERED]' : this.#choice!.shown;
    const message =
      `${workflow.task.name}: the branch${isKey ? ` on ${show(by)}` : ''} has no arm for ${value}. ` +
      `Its arms are ${arms.map(({ when }) => show(when)).join(', ')}. Add one, or the option "otherwise".`;
    recordThrown(workflow, 'branch', new RangeError(message));
  }
}
