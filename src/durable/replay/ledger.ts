/**
 * The order of events. Nothing reaches the charts until it is stored, and then one entry at a time, so that playing the
 * stored entries again takes the charts through the same states.
 */
import { setImmediate as quiet } from 'node:timers/promises';
import type { Entry, StoredBatch } from '../stored/format.js';

const PATIENCE_MS = 1_000;

/** Something that a chart has asked for: a task's outcome, or one call of a function. */
export interface Effect {
  /** Does it. `inDoubt` is true if an earlier worker may have begun it. */
  start(inDoubt: boolean): void;
  /** Takes a stored entry in place of doing it. */
  restore(entry: Entry): void | Promise<void>;
}

/** The stored entries do not fit what the charts ask for. */
export class Divergence extends Error {}

export class Ledger {
  isReplaying = false;
  /** Set once the run has ended here, or this worker has lost it. */
  isClosed = false;
  #replayedTime = 0;
  #endedKeys = new Set<string>();
  readonly #effects = new Map<string, Effect>();
  readonly #unstarted = new Set<Effect>();
  /** Entries of `onRootSuccess` callbacks, whose order may differ in a replay, that have not been asked for yet. */
  readonly #early = new Map<string, Entry>();
  #pending: { entry: Entry; apply: () => void }[] = [];
  #unapplied = 0;
  /** Set while a batch is being waited for. */
  #wake: (() => void) | undefined;
  #afterReplay: (() => void)[] = [];
  /** What an earlier worker may have begun. */
  #doubted = new Set<Effect>();
  #onCancel: (() => void) | undefined;

  now(): number {
    return this.isReplaying ? this.#replayedTime : performance.timeOrigin + performance.now();
  }

  /** Whether the charts have heard of everything that has happened, and all that they asked for has begun. */
  get isCaughtUp(): boolean {
    return !this.isReplaying && this.#unapplied === 0 && this.#unstarted.size === 0;
  }

  /** Whether the end of this call is among the entries being replayed. */
  hasEnded(key: string): boolean {
    return this.#endedKeys.has(key);
  }

  request(key: string, effect: Effect): void {
    const early = this.#early.get(key);
    if (early) return void effect.restore(early);
    if (this.isReplaying) this.#effects.set(key, effect);
    this.#unstarted.add(effect);
    this.#wake?.();
  }

  /** Adds an entry to the next batch. `apply` is called once that is stored. */
  append(entry: Entry, apply: () => void): void {
    this.#pending.push({ entry, apply });
    this.#unapplied += 1;
    if (entry.type === 'cancel') this.#onCancel?.();
    this.#wake?.();
  }

  whenLive(action: () => void): void {
    if (this.isReplaying) this.#afterReplay.push(action);
    else action();
  }

  get #hasCancel(): boolean {
    return this.#pending.some(({ entry }) => entry.type === 'cancel');
  }

  /** Holds the replay up for a layer that is being entered again. It gives nothing if a cancel cannot wait for it. */
  async waitFor<Value>(entering: Promise<Value>): Promise<Value | undefined> {
    const cancelled = new Promise<undefined>((resolve) => (this.#onCancel = () => resolve(undefined)));
    // A cancel from before the crash leaves the layer a moment, since it may hold what the step in flight needs.
    const timer = this.#hasCancel ? setTimeout(this.#onCancel!, PATIENCE_MS) : undefined;
    // It may be waiting for a sibling, as behind a mutex.
    const release = setImmediate(() => this.#release());
    try {
      return await Promise.race([entering, cancelled]);
    } finally {
      clearTimeout(timer);
      clearImmediate(release);
      this.#onCancel = undefined;
    }
  }

  #release(): void {
    for (const action of this.#afterReplay.splice(0)) action();
  }

  close(): void {
    this.isClosed = true;
    this.#endReplay();
    this.#wake?.();
  }

  /** `begin` starts the root's actor, and `interrupt` takes the entries that no effect has asked for. */
  async replay(
    batches: StoredBatch[],
    isRecovery: boolean,
    begin: () => void,
    interrupt: (entry: Entry) => boolean,
  ): Promise<void> {
    const all = batches.flatMap(({ entries }) => entries);
    this.#endedKeys = new Set(all.filter(({ type }) => type === 'ended').map(({ key }) => key));
    this.isReplaying = batches.length > 0;
    this.#replayedTime = batches[0]?.began!.at ?? 0;
    begin();
    await quiet();
    for (const { at, entries } of batches) {
      this.#replayedTime = at;
      for (const entry of entries) {
        if (!interrupt(entry)) await this.#restore(entry);
        await quiet();
      }
    }
    if (isRecovery) this.#doubted = new Set(this.#unstarted);
    this.#endReplay();
  }

  #endReplay(): void {
    this.isReplaying = false;
    this.#effects.clear();
    this.#release();
  }

  async #restore(entry: Entry): Promise<void> {
    const effect = this.#effects.get(entry.key);
    if (!effect && entry.type === 'ended' && entry.hook === 'onRootSuccess')
      return void this.#early.set(entry.key, entry);
    if (!effect) throw new Divergence(`Nothing asked for its entry ${entry.type} at "${entry.key}".`);
    this.#unstarted.delete(effect);
    await effect.restore(entry);
  }

  /** Starts what the charts have asked for, and waits until something has happened. */
  async collect(): Promise<{ entries: Entry[]; apply(): Promise<void> }> {
    // A cancel that is already here goes first, so that no work starts only to be undone.
    while (!this.isClosed && !this.#hasCancel) {
      for (const effect of this.#unstarted) {
        this.#unstarted.delete(effect);
        effect.start(this.#doubted.delete(effect));
      }
      if (this.#pending.length > 0) break;
      await new Promise<void>((wake) => (this.#wake = wake));
      this.#wake = undefined;
    }
    // What ends in the same moment shares the batch.
    await quiet();
    const batch = this.#pending.splice(0);
    const apply = async (): Promise<void> => {
      for (const item of batch) {
        if (this.isClosed) return;
        item.apply();
        await quiet();
        this.#unapplied -= 1;
      }
    };
    return { entries: batch.map(({ entry }) => entry), apply };
  }
}
