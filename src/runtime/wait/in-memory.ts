import type { Values } from '../../support/objects.js';
import type { Execution } from '../run/execution.js';
import { setClockTimer } from '../run/timers.js';
import type { Awaited } from './wait.js';

/** A wait that lasts no longer than its process. Whichever comes first, the answer or the timer, takes the other away. */
export function waitInMemory(
  execution: Execution,
  awaited: Awaited,
  settle: (answer: Values | undefined) => void,
): () => void {
  const { takesAnswer, ms } = awaited;
  let close: ((hasTimedOut: boolean) => void) | undefined;
  const expire = (): void => {
    close?.(true);
    settle(undefined);
  };
  const clearTimer = ms === undefined ? undefined : setClockTimer(execution.link.actor!.clock, ms, expire);
  if (takesAnswer)
    close = execution.family.mailbox.open(execution, awaited, (answer) => (clearTimer?.(), settle(answer)));
  return () => {
    clearTimer?.();
    close?.(execution.outcome.verdict.source === 'timeout');
  };
}
