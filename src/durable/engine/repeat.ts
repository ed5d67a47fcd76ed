import { setTimeout as sleep } from 'node:timers/promises';
import { logEngine, messageOf } from './log.js';

/** Does something again and again until the returned function is called. A run of failures is logged once. */
export function repeat(
  what: string,
  interval: number,
  action: (signal: AbortSignal) => Promise<void>,
): () => Promise<void> {
  const controller = new AbortController();
  const { signal } = controller;
  const loop = async (): Promise<void> => {
    let wasFailing = false;
    while (!signal.aborted) {
      try {
        await action(signal);
        wasFailing = false;
      } catch (error) {
        if (!wasFailing && !signal.aborted)
          logEngine('warn', `could not ${what}, and will try again: ${messageOf(error)}`);
        wasFailing = true;
      }
      await sleep(interval, undefined, { signal }).catch(() => undefined);
    }
  };
  const ended = loop();
  return () => (controller.abort(), ended);
}
