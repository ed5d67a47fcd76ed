/** Every timer of a run. Each ends with the run's actor at the latest. */
import { LONGEST_DELAY } from '../../support/async.js';
import type { Clock } from '../../types/run.js';
import type { Execution } from './execution.js';
import type { Link } from './link.js';

/** A state of a chart in which nothing happens until the time is up. */
export type DelayPurpose = 'retry' | 'rollbackRetry' | 'round';

/** The others limit something that is running. */
export type TimerPurpose = DelayPurpose | 'grace' | 'timeout' | 'attemptTimeout' | 'rollbackTimeout';

export interface Delay {
  readonly purpose: DelayPurpose;
  readonly ms: number;
  readonly clear: () => void;
}

/** A wait that is longer than one timer can take is a series of them. */
export function setClockTimer(clock: Clock & { now?(): number }, ms: number, fire: () => void): () => void {
  let timer: unknown;
  const wait = (left: number): void => {
    if (left <= LONGEST_DELAY) return void (timer = clock.setTimeout(fire, Math.max(0, left)));
    // A simulated clock may have jumped far past the timer.
    const from = clock.now?.();
    timer = clock.setTimeout(
      () => wait(left - (from === undefined ? LONGEST_DELAY : clock.now!() - from)),
      LONGEST_DELAY,
    );
  };
  wait(ms);
  return () => clock.clearTimeout(timer);
}

/** Gives the function that clears it, which may be called at any time. */
export function startTimer(execution: Execution, purpose: TimerPurpose, ms: number, fire: () => void): () => void {
  const { link, driver } = execution;
  if (!link.actor) return () => undefined;
  let clearOnce: (() => void) | undefined = driver.setTimer(execution, purpose, ms, fire);
  const clear = (): void => {
    link.forget(clear);
    clearOnce?.();
    clearOnce = undefined;
  };
  link.onRelease(clear);
  return clear;
}

/** The chart gets `delay.ended`. */
export function startDelay(execution: Execution, purpose: DelayPurpose, ms: number): void {
  const end = (): void => execution.driver.interrupt(execution, { event: 'delay.ended' });
  execution.link.delay = { purpose, ms, clear: startTimer(execution, purpose, ms, end) };
}

export function endDelay(link: Link): void {
  link.delay?.clear();
  link.delay = undefined;
}
