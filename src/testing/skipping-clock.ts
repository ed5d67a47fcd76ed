import { nextTurn } from '#platform';
import { setClockTimer } from '../runtime/run/timers.js';
import type { Clock } from '../types/run.js';

interface Timer {
  readonly at: number;
  readonly fire: () => void;
  /** Set once a real timer stands for it. */
  clear?: () => void;
}

/** Taken now, since a test may fake them later. */
const real = {
  setTimeout: globalThis.setTimeout.bind(globalThis),
  clearTimeout: globalThis.clearTimeout.bind(globalThis),
  now: performance.now.bind(performance),
};

/**
 * Time that passes only when it is skipped, or while work is in flight. Work that ends within a turn of the event loop
 * takes none, so a test can plan an answer for one millisecond before a deadline.
 */
export class SkippingClock implements Clock {
  /** In the order that they are due. */
  readonly #timers: Timer[] = [];
  #now = 0;
  /** The real time up to which work in flight has been counted. */
  #countedTo: number | undefined;
  #isSkipping = true;

  now(): number {
    return this.#now;
  }

  setTimeout(fire: () => void, ms: number): Timer {
    const timer = { at: this.#now + ms, fire };
    if (this.#isSkipping) this.#timers.splice(this.#timers.findLastIndex(({ at }) => at <= timer.at) + 1, 0, timer);
    else this.#makeReal(timer);
    return timer;
  }

  clearTimeout(timer: Timer): void {
    timer.clear?.();
    const place = this.#timers.indexOf(timer);
    if (place >= 0) this.#timers.splice(place, 1);
  }

  turn(): Promise<void> {
    return new Promise((resume) => nextTurn(resume));
  }

  /** For while work is in flight: fires the first timer if real time has brought it due, or else lets a moment pass. */
  async followRealTime(): Promise<void> {
    const now = real.now();
    this.#now += now - (this.#countedTo ?? now);
    this.#countedTo = now;
    if (this.#timers[0] && this.#timers[0].at <= this.#now) this.#timers.shift()!.fire();
    else await new Promise((resume) => real.setTimeout(resume, 1));
  }

  /** False if there is none. */
  skipToNextTimer(): boolean {
    this.#countedTo = undefined;
    const timer = this.#timers.shift();
    if (!timer) return false;
    this.#now = Math.max(this.#now, timer.at);
    timer.fire();
    return true;
  }

  /** What outlasts the run, such as a late undo or `retryRollback`, gets real timers. */
  stopSkipping(): void {
    this.#isSkipping = false;
    for (const timer of this.#timers.splice(0)) this.#makeReal(timer);
  }

  #makeReal(timer: Timer): void {
    timer.clear = setClockTimer(real, timer.at - this.#now, timer.fire);
  }
}
