/**
 * The order of events. Nothing reaches the charts until it is stored, and then one entry at a time, so that playing the
 * stored entries again takes the charts through the same states.
 */
import { setImmediate as quiet } from 'node:timers/promises';
import type { Entry, Format, Stored, StoredBatch } from '../stored/format.js';
import { pacer } from '../stored/pace.js';

/** How long a layer that is entered again may hold up a run that should be ending. */
export const PATIENCE_MS = 1_000;

/** Something that a chart has asked for: a task's outcome, one call of a function, or the end of a delay. */
export interface Effect {
  /** Does it. `inDoubt` is true if an earlier worker may have begun it. */
  start(inDoubt: boolean): void;
  /** Takes a stored entry in place of doing it. */
  restore(entry: Entry): void | Promise<void>;
}

/** Something that keeps the run on this worker, for as long as it says so. */
export interface Occupant {
  readonly isBusy: boolean;
}

/** The stored entries do not fit what the charts ask for. */
export class Divergence extends Error {}

export interface Playback {
  /** Starts the root's actor. */
  begin(): void;
  enter(batch: StoredBatch): void;
  /** Takes an entry that no effect has asked for. False for any other. */
  interrupt(entry: Entry): boolean;
  /** Takes what cannot wait out of an entry whose effect comes later, and gives the rest. */
  postpone(entry: Entry): Entry;
}

export class Ledger {
  isReplaying = false;
  /** Set once the run has ended here, or this worker has let go of it. */
  isClosed = false;
  /** When the batch was written whose entry the charts heard of last. It is the same in every replay. */
  at = 0;
  /** Of that batch, and of the first that is in the present format. */
  format: Format = 2;
  upgradedAt = 0;
  /** Whether the entries that are replayed have the cancel of the whole run. */
  hasStoredCancel = false;
  /** How many entries the run has. */
  size = 0;
  readonly #origin = Date.now() - performance.now();
  #endedKeys = new Set<string>();
  readonly #effects = new Map<string, Effect>();
  readonly #unstarted = new Set<Effect>();
  /** Entries of `onRootSuccess` callbacks, whose order may differ in a replay, that have not been asked for yet. */
  readonly #early = new Map<string, Entry>();
  readonly #occupants = new Set<Occupant>();
  #pending: { entry: Entry; apply: () => void }[] = [];
  #unapplied = 0;
  #cancels = 0;
  #wake: (() => void) | undefined;
  readonly #held: (() => void)[] = [];
  readonly #afterReplay: (() => void)[] = [];
  /** What an earlier worker may have begun. */
  #doubted = new Set<Effect>();
  #onCancel: (() => void) | undefined;

  now(): number {
    return this.isReplaying ? this.at : this.#origin + performance.now();
  }

  /** Whether the charts have heard of everything that has happened, and all that they asked for has begun. */
  get isCaughtUp(): boolean {
    return !this.isReplaying && this.#unapplied === 0 && this.#unstarted.size === 0;
  }

  get hasEntries(): boolean {
    return this.#pending.length > 0;
  }

  get hasPostponed(): boolean {
    return this.#early.size > 0;
  }

  get isOccupied(): boolean {
    for (const occupant of this.#occupants) {
      if (occupant.isBusy) return true;
      this.#occupants.delete(occupant);
    }
    return false;
  }

  occupy(occupant: Occupant): void {
    this.#occupants.add(occupant);
  }

  vacate(occupant: Occupant): void {
    this.#occupants.delete(occupant);
    this.stir();
  }

  /** Has whoever is waiting in `nextChange` look again. */
  stir(): void {
    this.#wake?.();
  }

  async nextChange(withinMs: number): Promise<void> {
    if (this.#unstarted.size > 0 || this.isClosed) return;
    const timer = withinMs < Infinity ? setTimeout(() => this.stir(), withinMs) : undefined;
    await new Promise<void>((wake) => (this.#wake = wake));
    this.#wake = undefined;
    clearTimeout(timer);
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
    this.stir();
  }

  withdraw(effect: Effect): void {
    this.#unstarted.delete(effect);
  }

  /** Adds an entry to the next batch. `apply` is called once that is stored. */
  append(entry: Entry, apply: () => void): void {
    if (this.isClosed) return;
    this.#pending.push({ entry, apply });
    this.#unapplied += 1;
    if (entry.type === 'cancel') this.#cancels += 1;
    if (entry.type === 'cancel') this.#onCancel?.();
    this.stir();
  }

  /** For the second half of a layer. It goes on sooner if the replay is waiting for another layer. */
  holdBack(action: () => void): void {
    if (this.isReplaying) this.#held.push(action);
    else action();
  }

  whenLive(action: () => void): void {
    if (this.isReplaying) this.#afterReplay.push(action);
    else action();
  }

  /** Holds the replay up for a layer that is being entered again. It gives nothing past `limit`, or if a cancel cannot wait. */
  async waitFor<Value>(entering: Promise<Value>, limit = Infinity): Promise<Value | undefined> {
    const givenUp = new Promise<undefined>((resolve) => (this.#onCancel = () => resolve(undefined)));
    // A cancel from before the crash leaves the layer a moment, since it may hold what the step in flight needs.
    const ms = Math.min(limit, this.#cancels > 0 || this.hasStoredCancel ? PATIENCE_MS : Infinity);
    const timer = ms < Infinity ? setTimeout(this.#onCancel!, ms) : undefined;
    // It may be waiting for a sibling, as behind a mutex.
    const release = setImmediate(() => this.#release());
    try {
      return await Promise.race([entering, givenUp]);
    } finally {
      clearTimeout(timer);
      clearImmediate(release);
      this.#onCancel = undefined;
    }
  }

  #release(): void {
    for (const action of this.#held.splice(0)) action();
  }

  close(): void {
    this.isClosed = true;
    this.#onCancel?.();
    this.#endReplay();
    this.stir();
  }

  async replay(batches: readonly Stored<StoredBatch>[], isRecovery: boolean, playback: Playback): Promise<void> {
    for (const { entries } of batches) {
      for (const { type, key } of entries) if (type === 'ended') this.#endedKeys.add(key);
    }
    this.upgradedAt = batches.find(({ format }) => format > 1)?.at ?? this.now();
    this.at = batches[0]?.began!.at ?? this.now();
    this.isReplaying = batches.length > 0;
    playback.begin();
    await quiet();
    for (const batch of batches) {
      const { at, format, entries } = batch;
      playback.enter(batch);
      for (const entry of entries) {
        if (this.isClosed) return;
        [this.at, this.format] = [at, format];
        this.size += 1;
        if (!playback.interrupt(entry)) await this.#restore(entry, playback);
        await quiet();
      }
    }
    if (isRecovery) this.#doubted = new Set(this.#unstarted);
    this.#endReplay();
  }

  #endReplay(): void {
    this.isReplaying = false;
    this.#effects.clear();
    this.#endedKeys.clear();
    for (const action of this.#afterReplay.splice(0)) action();
    this.#release();
  }

  #restore(entry: Entry, playback: Playback): void | Promise<void> {
    const effect = this.#effects.get(entry.key);
    if (!effect && entry.type === 'ended' && entry.hook === 'onRootSuccess')
      return void this.#early.set(entry.key, playback.postpone(entry));
    if (!effect) throw new Divergence(`Nothing asked for its entry ${entry.type} at "${entry.key}".`);
    this.#unstarted.delete(effect);
    return effect.restore(entry);
  }

  /** Starts what the charts have asked for, while `mayBegin`. */
  async startEffects(mayBegin: () => boolean): Promise<void> {
    const pace = pacer();
    for (const effect of this.#unstarted) {
      // A cancel that is already here goes first, so that no work starts only to be undone.
      if (this.isClosed || this.#cancels > 0 || !mayBegin()) return;
      this.#unstarted.delete(effect);
      effect.start(this.#doubted.delete(effect));
      const pause = pace();
      if (pause) await pause;
    }
  }

  /** The entries that are waiting to be stored, oldest first. */
  *entries(): Generator<Entry> {
    for (const { entry } of this.#pending) yield entry;
  }

  /** Takes the oldest entries for a batch. Gives the function that tells the charts of them, once that is stored. */
  take(count: number, at: number): () => Promise<void> {
    const batch = this.#pending.splice(0, count);
    this.#cancels -= batch.filter(({ entry }) => entry.type === 'cancel').length;
    return async () => {
      for (const { apply } of batch) {
        if (this.isClosed) return;
        [this.at, this.format] = [at, 2];
        this.size += 1;
        apply();
        await quiet();
        this.#unapplied -= 1;
      }
    };
  }
}
