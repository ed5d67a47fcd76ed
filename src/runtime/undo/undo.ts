import type { AsyncScope } from '../../support/platform/types.js';
import type { Execution } from '../run/execution.js';
import type { Exception } from '../work/attempts.js';
import { Debts, type Debt } from './debts.js';

/** `'steps'` for a workflow that did not succeed itself, but whose steps a workflow above is undoing. */
export type Extent = 'wholly' | 'steps';

/** The attempts at undoing one debt. */
export interface Pass {
  readonly debt: Debt;
  /** From 1. */
  attempt: number;
  exception: Exception | undefined;
}

/** A rollback that is running. */
export class Rollback {
  readonly startedAt = performance.now();
  pass: Pass | undefined;
  /** The debts that it has settled. */
  readonly settled: Debt[] = [];
  /** Set once only `afterRollback` is left, which is told how it went. */
  isDecided = false;
  clearTimer: (() => void) | undefined;

  constructor(readonly scopeBefore: AsyncScope | undefined) {}
}

/** How far a run has been undone. */
export class Undo {
  /** Set from the moment that it is due. */
  extent: Extent | undefined;
  stage: 'standing' | Rollback | 'ended' = 'standing';
  /** The runs, of this one and all nested in it, whose effect is outstanding. */
  outstanding: Set<Execution> | undefined;
  /** The calls at any depth below it that were cancelled with their caller, and have not ended. */
  cancelledCalls: Set<Execution> | undefined;
  /** The async context of its rollback, kept while abandoned work may still need another. */
  scopeForLateWork: AsyncScope | undefined;
  /** How many of the run's hook errors came before this stand-in. */
  readonly earlierErrors: number;
  #debts: Debts | undefined;

  /** `original` is set on the stand-in that undoes a run once more, and is that run. */
  constructor(readonly original: Execution | undefined) {
    this.earlierErrors = original?.outcome.hookErrors.length ?? 0;
    if (original) [this.extent, this.#debts] = ['wholly', original.undo.debts];
  }

  get debts(): Debts {
    return (this.#debts ??= new Debts());
  }

  get rollback(): Rollback | undefined {
    return typeof this.stage === 'object' ? this.stage : undefined;
  }

  get isRunning(): boolean {
    return typeof this.stage === 'object';
  }

  /** Whether its result may have something to list as outstanding. */
  get needsTally(): boolean {
    return this.outstanding !== undefined || this.cancelledCalls !== undefined;
  }

  get hasDebts(): boolean {
    return this.#debts?.areSettled === false;
  }

  /** Whether the run's own effect may still stand, though it should have been undone. */
  get isOutstanding(): boolean {
    return this.extent === 'wholly' && this.hasDebts;
  }
}
