/** The one seam beneath the charts. `DirectDriver` does everything at once, and a durable run's journal stores it first. */
import type { Verdict } from '../../model/result/result.js';
import type { Values } from '../../support/objects.js';
import type { Cancellation } from '../calls/frame.js';
import type { Call } from '../calls/invoke.js';
import type { Awaited } from '../wait/wait.js';
import type { Execution } from './execution.js';
import type { TimerPurpose } from './timers.js';

/** Something that can reach a run at any moment, and so needs a fixed place in the order of events. */
export type Interruption =
  | { halt: Verdict }
  | { cancel: Cancellation }
  | { event: 'grace.expired' | 'delay.ended' | 'rollback.timedOut' }
  /** Abandoned work has ended. */
  | { landed: { number: number; output: Values } };

export interface Driver {
  /** Whether nothing is to be reported just now, as when recorded events are played back. */
  readonly isMuted: boolean;
  /** Whether no function may be called any more, in nested runs either, and least of all an undo. */
  readonly hasLetGo: boolean;
  /** Whether it has let go only because the run is waiting, to go on later. */
  readonly isParked: boolean;
  /** Whether the outermost result is given only once the tasks that cancelled code executed have ended. */
  readonly waitsForCancelledCalls: boolean;
  /** Milliseconds on the clock that durations are measured by. */
  now(): number;
  /** Takes a run in, before anything else is known of it. */
  admit(execution: Execution): void;
  /** Sends `start`, now or later. For a task whose outcome is stored, it restores that and sends `outcome.recorded`. */
  start(execution: Execution): void;
  /** Sends `start` to a rollback that is an actor of its own, now or later. */
  startUndo(execution: Execution): void;
  /** What to call in place of a user's function. */
  wrap(execution: Execution, call: Call): Call['fn'];
  /** Calls `fire` after `ms`, unless the function that it returns is called first. */
  setTimer(execution: Execution, purpose: TimerPurpose, ms: number, fire: () => void): () => void;
  /**
   * Calls `settle` once: with the answer, or with nothing when the time is up. The function that it returns withdraws
   * the wait, and may be called afterwards too.
   */
  wait(execution: Execution, awaited: Awaited, settle: (answer: Values | undefined) => void): () => void;
  /** Calls `proceed` now, or after a turn of the event loop if the chain has kept that waiting. */
  pace(proceed: () => void): void;
  /** Has `applyInterruption` called, now or later. */
  interrupt(execution: Execution, interruption: Interruption): void;
  /** True if a task cannot be cancelled just now. The driver passes the cancel on when it can. */
  holdsCancel(execution: Execution, cancellation: Cancellation): boolean;
  /** Whether an `each` of this workflow must have all its items before the first one starts. */
  needsItemsAtOnce(workflow: Execution): boolean;
  /** Whether the run is a task whose outcome must be stored before anything follows from it. */
  awaitsOutcome(execution: Execution): boolean;
  /** Stores that outcome, and then sends `outcome.recorded`. */
  recordOutcome(execution: Execution): void;
}
