import type { Run } from '../../types/run.js';
import { Frame } from '../calls/frame.js';
import { callIn, type Call } from '../calls/invoke.js';
import { abortFrame, expiryOf, markAbandoned } from '../cancel/cancel.js';
import { isHaltOf } from '../outcome/halts.js';
import type { Execution } from '../run/execution.js';
import { startTimer } from '../run/timers.js';
import { watchStray } from '../undo/strays.js';

/** Runs one attempt in a frame of its own, so that its signal can abort while the run goes on. */
export function limitAttempt(execution: Execution, ms: number, work: (run: Run) => unknown): Promise<unknown> {
  const frame = (execution.calls.attemptFrame = new Frame(execution));
  return new Promise((resolve, reject) => {
    let late: Call['late'];
    let clear = startTimer(execution, 'attemptTimeout', ms, () => {
      if (frame.cancellation) return;
      const cancellation = expiryOf(execution, ms);
      clear = startTimer(execution, 'attemptTimeout', execution.placement.abortGrace, () => {
        // If the whole run has been cancelled meanwhile, its own grace decides.
        if (execution.outcome.result || execution.calls.frame.cancellation) return;
        frame.retired = true;
        markAbandoned(execution, 'work');
        late = watchStray(frame, 'work');
        reject(cancellation.cause);
      });
      abortFrame(frame, cancellation);
    });
    const settle =
      (threw: boolean) =>
      (value: unknown): void => {
        clear();
        if (late) return late(threw, value);
        // Work that finishes within the grace has done its job, and repeating it could charge a card twice.
        if (!threw) resolve(value);
        else reject(frame.cancellation && !isHaltOf(execution, value) ? frame.cancellation.cause : value);
      };
    new Promise((start) => start(callIn(frame, work))).then(settle(false), settle(true));
  });
}
