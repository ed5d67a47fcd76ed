import { setClockTimer } from '../../runtime/run/timers.js';

/** Calls `fire` no earlier than that time since 1970, unless the function that it gives is called first. */
export function setAlarm(at: number, fire: () => void): () => void {
  const arm = (): (() => void) =>
    setClockTimer(globalThis, at - Date.now(), () => (Date.now() < at ? void (clear = arm()) : fire()));
  let clear = arm();
  return () => clear();
}
