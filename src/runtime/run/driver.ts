/** What a durable engine supplies beneath the charts. A chain without a journal never meets any of this. */
import type { Verdict } from '../../model/result/result.js';
import type { Execution } from './execution.js';
import type { Cancellation } from '../calls/frame.js';
import type { Call } from '../calls/invoke.js';

/** Something that can reach a workflow at any moment, and so needs a fixed place in the order of events. */
export type Interruption = { halt: Verdict } | { cancel: Cancellation } | { graceExpired: true };

export interface Journal {
  /** True while recorded events are played back, and once another worker has the run. Nothing is reported then. */
  readonly isMuted: boolean;
  /** Set once another worker has the run. No function is called then, in nested runs either, and least of all an undo. */
  readonly hasLetGo: boolean;
  /** Milliseconds on a clock that follows the recorded events. */
  now(): number;
  /** Takes a run in as it begins. True if the journal will start it, or restore its outcome. */
  admit(execution: Execution): boolean;
  /** Whether each of the run's functions is recorded by itself: a workflow's are, and a task's once its outcome is. */
  records(execution: Execution): boolean;
  /** What to call in place of a user's function. */
  wrap(execution: Execution, call: Call): Call['fn'];
  /** Whether the run is a task whose outcome must be stored before anything follows from it. */
  awaitsOutcome(execution: Execution): boolean;
  /** Stores that outcome, and then sends `outcome.recorded`. */
  recordOutcome(execution: Execution): void;
  /** True if the journal takes it over, to apply once it is stored. */
  defers(execution: Execution, interruption: Interruption): boolean;
  /** True if a task cannot be cancelled just now. The journal passes the cancel on when it can. */
  holdsCancel(execution: Execution, cancellation: Cancellation): boolean;
}
