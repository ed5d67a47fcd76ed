import { nextTurn } from '#platform';
import type { Clock } from '../types/run.js';

interface Timer {
  readonly at: number;
  readonly fire: () => void;
}

/** Taken now, since a test may fake them later. */
const real = { setTimeout: globalThis.setTimeout.bind(globalThis), now: performance.now.bind(performance) };

/** Real time, plus all that has been skipped. Its timers fire only as `pause` and `skipToNextTimer` are called. */
export class SkippingClock implements Clock {
  /** In the order that they are due. */
  #timers: Timer[] = [];
  #skipped = 0;

  now(): number {
    return real.now() + this.#skipped;
  }

  setTimeout(fire: () => void, ms: number): Timer {
    const timer = { at: this.now() + ms, fire };
    this.#timers.splice(this.#timers.findLastIndex(({ at }) => at <= timer.at) + 1, 0, timer);
    return timer;
  }

  clearTimeout(timer: Timer): void {
    const place = this.#timers.indexOf(timer);
    if (place >= 0) this.#timers.splice(place, 1);
  }

  /** Lets the event loop turn, for at least so long, and fires the first timer if it is due by then. */
  async pause(ms: number): Promise<void> {
    await new Promise<void>((resume) => (ms > 0 ? real.setTimeout(resume, ms) : nextTurn(resume)));
    if (ms > 0 && this.#timers[0] && this.#timers[0].at <= this.now()) this.skipToNextTimer();
  }

  /** False if there is none. */
  skipToNextTimer(): boolean {
    const timer = this.#timers.shift();
    if (!timer) return false;
    this.#skipped += Math.max(0, timer.at - this.now());
    timer.fire();
    return true;
  }

  stop(): void {
    this.#timers = [];
  }
}
