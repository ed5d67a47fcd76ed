import type { Group } from '../../model/groups/group.js';
import { putAll, type Values } from '../../support/objects.js';
import type { Status } from '../../types/result.js';
import { invoke } from '../calls/invoke.js';
import type { Execution } from '../run/execution.js';
import { Pool } from './pool.js';
import type { Step } from './steps.js';

/**
 * The group that is running. As it stands here it runs a list of tasks on the workflow's own context. Each kind in
 * `kinds/` changes what it must, and nothing else asks which kind it has.
 */
export class OpenGroup<Kind extends Group = Group> {
  readonly pool = new Pool();
  /** The steps that have been taken up, in declaration order. */
  readonly steps: Step[] = [];
  /** Steps at a breakpoint that `continueOnFailure` holds back. */
  readonly held: Step[] = [];
  /** The part of `group.tasks` that is still to be taken up. */
  protected next = 0;
  protected end: number;

  constructor(
    readonly group: Kind,
    protected readonly workflow: Execution,
  ) {
    this.end = group.tasks.length;
  }

  /** Whether there is nothing more to take up. */
  get isExhausted(): boolean {
    return this.next >= this.end;
  }

  /** Whether there is nothing to do for it once its last step has ended. */
  get endsWithLastStep(): boolean {
    return true;
  }

  /** Whether what its steps write ends up in the workflow's context. */
  get handsWritesBack(): boolean {
    return true;
  }

  get hasResultsToGather(): boolean {
    return false;
  }

  /** Gives nothing if the next step is not known yet. The chart then gets `group.advanced` when it is. */
  take(): Step | undefined {
    const position = this.next++;
    return { task: this.group.tasks[position]!, position };
  }

  /** Gives a step the context that it is to run on. `laid` is what the group's `input` gave. */
  furnish(_step: Step, { data, plan: { blueprint } }: Execution, laid: Values | undefined): void {
    const parsesForItsSteps = blueprint.kind === 'workflow' && blueprint.input.length > 0;
    if (laid || parsesForItsSteps) data.useOverlay(data.context).lay(laid ?? {});
  }

  /** Whether a step that ended so halts the workflow. */
  haltsAt(status: Status): boolean {
    return (this.group.breakpoints ?? this.workflow.settings.workflowBreakpoints).includes(status);
  }

  /** A step has given up its place: it has ended, with the callbacks around it, or will never start. */
  leave(_step: Step): void {}

  /** Nothing more will be taken up. */
  close(): void {}

  /** Brings what the steps gave into the workflow's context, and then calls `done`. */
  gather(done: () => void): void {
    done();
  }

  /** Sets keys of the workflow's context, as a call that a durable run can record. */
  protected collect(values: Values, done: () => void): void {
    invoke(this.workflow, { hook: 'merge', fn: (run) => putAll(run.context, values), done });
  }
}
