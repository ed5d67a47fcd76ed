import { isEqual } from '../../support/equal.js';
import type { Values } from '../../support/objects.js';

/**
 * One effect that a rollback is to take back: the run's work, or an attempt at it that was abandoned.
 *
 * - `running`: abandoned work that has not ended.
 * - `due`: the next rollback takes it up by itself, and `taken` until that is done with it.
 * - `left`: only `retryRollback` takes it up.
 */
export interface Debt {
  state: 'running' | 'due' | 'taken' | 'left' | 'settled';
  /** What its undo is given. */
  output(): Values;
  /** Set once a copy has taken its place, which an undo that still has this one must tell of its success. */
  onSettled?: () => void;
}

const isCoveredBy = (output: Values, other: Values): boolean =>
  Object.keys(output).every((key) => !Object.hasOwn(other, key) || isEqual(output[key], other[key]));

/** What a run owes. Every rollback of the run, the first and any later one, works from this list. */
export class Debts {
  readonly all: Debt[] = [];
  /** Set while a rollback is working on them. */
  #waiters: (() => void)[] | undefined;

  get areSettled(): boolean {
    return this.all.every(({ state }) => state === 'settled');
  }

  get isBusy(): boolean {
    return this.#waiters !== undefined;
  }

  has(state: Debt['state']): boolean {
    return this.all.some((debt) => debt.state === state);
  }

  /**
   * The run's own, which is undone first. Abandoned work that has already ended goes with it unless it gave something
   * else, since with an idempotency key all attempts have one effect, and that must not be undone twice.
   */
  addOwn(own: () => Values): void {
    const debt: Debt = { state: 'due', output: own };
    for (const other of this.all) {
      const { output } = debt;
      if (other.state === 'running' || !isCoveredBy(other.output(), output())) continue;
      other.state = 'settled';
      debt.output = () => ({ ...other.output(), ...output() });
    }
    this.all.push(debt);
  }

  takeDue(): Debt | undefined {
    const debt = this.all.findLast(({ state }) => state === 'due');
    if (debt) debt.state = 'taken';
    return debt;
  }

  /** Takes the debts from any undo that is still under way. `onSettled` gets the number of each that it settles. */
  handOver(onSettled: (number: number) => void): void {
    for (const [number, debt] of this.all.entries()) {
      if (debt.state === 'settled' || debt.state === 'running') continue;
      this.all[number] = { state: 'left', output: debt.output };
      debt.onSettled = () => onSettled(number);
    }
  }

  /** Makes what was left due again. */
  renew(): void {
    for (const debt of this.all) if (debt.state === 'left') debt.state = 'due';
  }

  occupy(): void {
    this.#waiters ??= [];
  }

  vacate(): void {
    const waiters = this.#waiters ?? [];
    this.#waiters = undefined;
    for (const resume of waiters) resume();
  }

  /** Only while it is busy. */
  whenVacated(): Promise<void> {
    return new Promise((resume) => this.#waiters!.push(resume));
  }
}
