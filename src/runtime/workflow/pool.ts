import type { Step } from './steps.js';

/** The steps of a group that are under way. */
export class Pool {
  /** How many hold one of the `concurrency` places. */
  busy = 0;
  /** The steps whose actors the chart has not yet seen end, by actor id. */
  readonly running = new Map<string, Step>();
  /** How many actors have ended without the chart having heard. Until it has, nothing new starts. */
  unheard = 0;
  /** How many of the running steps are only waiting. */
  waiting = 0;
  readonly #spareNumbers: number[] = [];
  #highestNumber = 1;

  get areAllWaiting(): boolean {
    return this.waiting > 0 && this.waiting === this.busy;
  }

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
