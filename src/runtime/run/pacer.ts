import { nextTurn } from '#platform';
import type { Clock } from '../../types/run.js';

/** A chain with fewer steps and attempts than this is over soon enough, unless a time limit of its own has passed. */
const FREE_PASSES = 16;
const SLICE_MS = 10;

const realSetTimeout = globalThis.setTimeout;

/** A test that drives time by itself has no use for a real turn, and would not wait for one. */
const isTimeFaked = (clock: Clock | undefined): boolean =>
  globalThis.setTimeout !== realSetTimeout ||
  'clock' in realSetTimeout ||
  (clock !== undefined && 'increment' in clock);

/** Steps that do no I/O never give way to the event loop, so no timer or signal could stop them. This has them give way. */
export class Pacer {
  #passes = 0;
  /** Since when the event loop is not known to have turned. */
  #busySince: number | undefined;
  /** Set while it gives way. */
  #held: (() => void)[] | undefined;
  #limits: Set<{ readonly at: number }> | undefined;
  /** No limit passes before this. */
  #nextLimit = Infinity;

  constructor(private readonly clock: Clock | undefined) {}

  /** Notes when a timer is due. Gives the function that forgets it. */
  noteLimit(ms: number): () => void {
    const limit = { at: performance.now() + ms };
    (this.#limits ??= new Set()).add(limit);
    this.#nextLimit = Math.min(this.#nextLimit, limit.at);
    return () => void this.#limits!.delete(limit);
  }

  /** Calls `proceed` now, or after the event loop has turned. Calls keep their order. */
  pass(proceed: () => void): void {
    if (this.#held) this.#held.push(proceed);
    else if (this.#mustGiveWay() && !isTimeFaked(this.clock)) this.#giveWay([proceed]);
    else proceed();
  }

  #mustGiveWay(): boolean {
    if (++this.#passes <= FREE_PASSES && !this.#limits) return false;
    const now = performance.now();
    if (now > this.#nextLimit && this.#dropLimitsBefore(now)) return true;
    if (this.#busySince !== undefined) return now - this.#busySince > SLICE_MS;
    if (this.#passes <= FREE_PASSES) return false;
    this.#busySince = now;
    nextTurn(() => (this.#busySince = undefined));
    return false;
  }

  #dropLimitsBefore(now: number): boolean {
    const limits = this.#limits!;
    const { size } = limits;
    this.#nextLimit = Infinity;
    for (const limit of limits) {
      if (limit.at < now) limits.delete(limit);
      else this.#nextLimit = Math.min(this.#nextLimit, limit.at);
    }
    return limits.size < size;
  }

  /** It takes two turns to be sure that timers have had theirs. */
  #giveWay(held: (() => void)[]): void {
    this.#held = held;
    nextTurn(() => nextTurn(() => this.#resume(held)));
  }

  #resume(held: (() => void)[]): void {
    const end = performance.now() + SLICE_MS;
    let done = 0;
    // What these start joins the queue, behind those that were held before it.
    do held[done++]!();
    while (done < held.length && performance.now() < end);
    if (done < held.length) this.#giveWay(held.slice(done));
    else this.#held = undefined;
  }
}
