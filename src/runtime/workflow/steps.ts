import { LINEAGE } from '../../support/shared.js';
import type { AnyTask } from '../../types/task.js';
import type { Execution } from '../run/execution.js';
import type { OpenGroup } from './open-group.js';

/** One task of a group, or one item of an `each`. */
export interface Step {
  readonly task: AnyTask;
  readonly position: number;
  /** What an `input` function gets after the run. */
  about?: readonly unknown[] | undefined;
  /** Set when its actor is spawned, which never happens if the workflow ends first. An item that is over may lose it. */
  execution?: Execution | undefined;
  /** Lets the callbacks around the step go on. */
  resume?: (() => void) | undefined;
  /** Whether it was aborted by `cancelOnFailure`. */
  aborted?: boolean;
  /** The number in its actor's id. */
  number?: number;
}

/** Has a tree say where in its group a step that has ended stood. */
export function notePlace({ execution }: Step, place: string): void {
  const result = execution?.outcome.result;
  if (result) result[LINEAGE].place = place;
}

/** How far a workflow has come. */
export class Steps {
  /** The index of the open group. */
  position = -1;
  open!: OpenGroup;
  /** Every step taken up so far. Compensation takes them off the end. */
  readonly taken: Step[] = [];

  /** The step that was last given to the rollback chart. */
  undoing: Execution | undefined;
  /** Whether the waits in its steps have been cancelled, since it has failed. */
  hasEndedWaits = false;

  get isRunningStep(): boolean {
    return this.position >= 0 && this.open.pool.running.size > 0;
  }

  /** After an outright stop, lets callbacks that are waiting for a step unwind. */
  dropWaiters(): void {
    if (this.position >= 0) for (const step of this.open.pool.running.values()) step.resume?.();
  }
}
