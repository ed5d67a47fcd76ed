import type { RunChain } from '../../model/result/chain.js';
import type { Driver } from './driver.js';
import type { Execution } from './execution.js';

/** What the runs of one chain share while it lasts. Results refer to the chain alone, so this is released with them. */
export class Family {
  root: Execution | undefined;
  /** How many runs have started and not ended. */
  active = 0;
  /** How many rollbacks have ended. */
  undos = 0;
  /** Set when the root has ended. Calls made after that start a new chain. */
  ended = false;
  /** The runs that have `onRootSuccess` callbacks yet to be called, in starting order. */
  awaitingRoot: Execution[] = [];

  constructor(
    readonly chain: RunChain,
    readonly driver: Driver,
  ) {}

  join(execution: Execution): void {
    this.root ??= execution;
    this.active += 1;
    execution.placement.index = this.chain.takePlace();
    execution.placement.startedAt = this.driver.now();
    if (execution.plan.hooks.onRootSuccess.length > 0) this.awaitingRoot.push(execution);
  }

  leave(execution: Execution): void {
    this.active -= 1;
    if (execution === this.root) this.ended = true;
    // A nested run that nobody awaited may outlast the root, and still needs its context.
    if (this.active === 0 && this.ended && this.root!.settings.freezeResults) this.chain.freeze();
  }
}
