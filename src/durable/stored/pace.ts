import { setImmediate as nextTurn } from 'node:timers/promises';

const SLICE_MS = 10;

/** For a long loop, which must let timers run or its worker would look dead. Await what it gives, if it gives anything. */
export function pacer(): () => Promise<void> | undefined {
  let since = performance.now();
  return () =>
    performance.now() - since < SLICE_MS ? undefined : nextTurn().then(() => void (since = performance.now()));
}
