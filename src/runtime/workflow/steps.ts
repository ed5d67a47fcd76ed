/** How far a workflow has come. */
import type { Group } from '../../model/groups/group.js';
import type { AnyTask } from '../../types/task.js';
import type { Execution } from '../run/execution.js';

/** One task of a group, or one item of an `each`. */
export interface Step {
  readonly task: AnyTask;
  readonly position: number;
  readonly item: unknown;
  /** Set when its actor is spawned, which never happens if the workflow ends first. */
  execution?: Execution;
  /** Lets the callbacks around the step go on. */
  resume?: (() => void) | undefined;
  /** Whether it was aborted by `cancelOnFailure`. */
  aborted?: boolean;
  /** The number in its actor's id. */
  number?: number;
}

/** The group that is running. */
export class OpenGroup {
  /** The steps that have been taken up, in declaration order. */
  readonly steps: Step[] = [];
  /** How many of them still hold one of the `concurrency` places. */
  busy = 0;
  /** The steps whose actors the chart has not yet seen end, by actor id. */
  readonly running = new Map<string, Step>();
  /** How many actors have ended without the chart having heard. Until it has, nothing new starts. */
  unheard = 0;
  /** Steps at a breakpoint that `continueOnFailure` holds back. */
  readonly held: Step[] = [];
  exhausted = false;
  /** The items of an `each`. */
  iterator: Iterator<unknown> | AsyncIterator<unknown> | undefined;
  awaitingItem = false;
  arrived: { item: unknown } | undefined;

  readonly #spareNumbers: number[] = [];
  #highestNumber = 1;

  constructor(readonly group: Group) {}

  /**
   * Lists a step as running, and gives its actor's id: the task's name, numbered if a running sibling has it.
   * Numbers are used again, since XState keeps a cache entry for each id that it has seen end.
   */
  admit(step: Step, name: string): string {
    let id = name;
    while (this.running.has(id) || id === '__proto__') {
      step.number = this.#spareNumbers.pop() ?? ++this.#highestNumber;
      id = `${name} #${step.number}`;
    }
    this.running.set(id, step);
    return id;
  }

  discharge(id: string): Step {
    const step = this.running.get(id)!;
    this.running.delete(id);
    this.unheard -= 1;
    if (step.number) this.#spareNumbers.push(step.number);
    return step;
  }
}

export class Steps {
  /** The index of the open group. */
  position = -1;
  open!: OpenGroup;
  /** Every step taken up so far. Compensation takes them off the end. */
  readonly taken: Step[] = [];

  get isRunningStep(): boolean {
    return this.position >= 0 && this.open.running.size > 0;
  }

  /** After an outright stop, lets callbacks that are waiting for a step unwind. */
  dropWaiters(): void {
    if (this.position >= 0) for (const step of this.open.running.values()) step.resume?.();
  }
}
