import type { RunChain } from '../../model/result/chain.js';
import { copyChain } from '../../model/result/copy.js';
import type { RunResult } from '../../model/result/result.js';
import type { Values } from '../../support/objects.js';
import { hasTraps } from '../contract/traps.js';
import { tally } from '../undo/outstanding.js';
import { Mailbox } from '../wait/mailbox.js';
import type { Driver } from './driver.js';
import type { Execution } from './execution.js';

/** What the runs of one chain share. A result refers to it only if something was outstanding, so it mostly ends with them. */
export class Family {
  root: Execution | undefined;
  /** How many rollbacks have ended. */
  undos = 0;
  /** The runs that have `onRootSuccess` callbacks yet to be called, in starting order. */
  awaitingRoot: Execution[] = [];
  /**
   * - `ending`: the root has ended, and calls made from now on start a new chain, but other runs have outlasted it.
   * - `sealed`: all have ended, and the results stay as they are.
   * - `amended`: an undo came after that, so `chain` is a copy that nobody has been given.
   */
  #stage: 'open' | 'ending' | 'sealed' | 'amended' = 'open';
  /** How many runs, and undos apart from runs, have started and not ended. */
  #active = 0;
  /** The runs that have, or have had, something outstanding. */
  #owing: Set<Execution> | undefined;

  #mailbox: Mailbox | undefined;

  /** `runRollback` runs the rollback chart as an actor of its own. */
  constructor(
    public chain: RunChain,
    readonly driver: Driver,
    readonly runRollback: (execution: Execution) => Promise<unknown>,
  ) {}

  get ended(): boolean {
    return this.#stage !== 'open';
  }

  get mailbox(): Mailbox {
    return (this.#mailbox ??= new Mailbox());
  }

  get isSealed(): boolean {
    return this.#stage === 'sealed';
  }

  get #freezes(): boolean {
    return this.root!.settings.freezeResults && (this.#stage === 'sealed' || this.#stage === 'amended');
  }

  join(execution: Execution): void {
    this.root ??= execution;
    this.hold();
    execution.placement.index = this.chain.takePlace();
    execution.placement.startedAt = this.driver.now();
    if (execution.plan.hooks.onRootSuccess.length > 0) this.awaitingRoot.push(execution);
  }

  leave(execution: Execution): void {
    if (execution === this.root) this.#stage = 'ending';
    this.letGo();
  }

  /** Results can change until `letGo` is called. */
  hold(): void {
    this.#active += 1;
    if (this.#stage !== 'sealed') return;
    this.#stage = 'amended';
    this.chain = copyChain(this.chain, false);
    for (const { outcome, data, placement } of this.#owing ?? []) {
      const twin = this.chain.at(placement.index) as unknown as RunResult | undefined;
      if (twin) outcome.finalize(twin);
      data.detach();
    }
  }

  /** A nested run that nobody awaited may outlast the root, and still needs its context. */
  letGo(): void {
    if (--this.#active > 0 || this.#stage !== 'ending') return;
    this.tallyAll();
    this.#stage = 'sealed';
    if (this.#freezes) this.chain.freeze(hasTraps);
  }

  /** Abandoned work that holds a context keeps it from being frozen until it has ended. */
  freezeLate(context: Values): void {
    if (this.#freezes && !hasTraps(context)) Object.freeze(context);
  }

  noteOwing(execution: Execution): void {
    (this.#owing ??= new Set()).add(execution);
  }

  tallyAll(): void {
    if (this.#owing) for (const execution of this.#owing) tally(execution);
  }

  /** The chain as it stands, with results of its own. */
  snapshot(): RunChain {
    this.tallyAll();
    return copyChain(this.chain, this.root!.settings.freezeResults);
  }
}
