/** How a story's time passes. `happen(beat, side)` is called on each side of each beat. */
import { vi } from 'vitest';
import { sleep, tick } from '../support/helpers.js';

function untilSettled(pass) {
  return async (promise, happen = () => undefined) => {
    let isSettled = false;
    void promise.catch(() => undefined).then(() => (isSettled = true));
    for (let beat = 0; !isSettled; beat++) {
      if (beat > 20_000) throw new Error('It never ends');
      await pass(
        (side) => happen(beat, side),
        () => isSettled,
      );
    }
    return promise;
  };
}

const isAtRest = () => !process.getActiveResourcesInfo().includes('Immediate');

/** A timer for a time that has passed takes none. */
async function rest() {
  do {
    do await tick();
    while (!isAtRest());
    vi.advanceTimersByTime(0);
    await tick();
  } while (!isAtRest());
}

/** Needs fake timers. Unless `isHurried`, all that takes no time is done before the clock moves. */
export function fakeClock(world, isHurried) {
  const pause = isHurried ? tick : rest;
  const until = untilSettled(async (happen, isSettled) => {
    happen('earlier');
    await pause();
    happen('just before');
    if (!isSettled()) vi.advanceTimersByTime(world.beat);
    happen('just after');
    await pause();
  });
  /** Lets abandoned work, and the undos that follow it, come to their ends. */
  async function quiet() {
    await rest();
    for (let beat = 0; vi.getTimerCount() > 0; beat++, await rest()) {
      if (beat > 20_000) throw new Error('A timer outlives the run');
      vi.advanceTimersByTime(world.beat);
    }
  }
  return { until, quiet, isExact: !isHurried };
}

export function realClock(world) {
  const until = untilSettled(async (happen) => {
    happen('earlier');
    await sleep(world.beat);
    happen('just before');
    happen('just after');
  });
  async function quiet() {
    while (world.busy > 0) await sleep(world.beat);
  }
  return { until, quiet, isExact: false, isReal: true };
}
