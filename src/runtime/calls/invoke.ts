/** The one place from which user code is called. */
import { isThenable } from '../../support/async.js';
import type { AsyncScope } from '../../support/platform/types.js';
import type { Next } from '../../types/hooks.js';
import type { Run } from '../../types/run.js';
import { report } from '../logging/report.js';
import { isHaltOf } from '../outcome/halts.js';
import { recordThrown } from '../outcome/thrown.js';
import type { Execution } from '../run/execution.js';
import { ambient, type Frame } from './frame.js';

/** `'halted'` also covers a call that was abandoned, or never made because the actor was stopped. */
export type Ending = 'returned' | 'threw' | 'halted';

export interface Call {
  /** What it is called in `hookErrors` and logs. */
  readonly hook: string;
  /** A driver may give a layer a `next` of its own. */
  readonly fn: (run: Run, next?: Next) => unknown;
  /** Set on middleware and around callbacks. */
  readonly next?: Next;
  /** Set where no user code runs, so that there is nothing for a driver to record. */
  readonly isPure?: boolean;
  /** Set where the value is a piece of plain data that the chart decides by, which a driver must then record. */
  readonly isDecision?: boolean;
  /** Called if the function ends after the run has stopped waiting for it. */
  late?: (threw: boolean, value: unknown) => void;
  /** Called once, and at once if the function is synchronous. */
  readonly done: (ending: Ending, value: unknown) => void;
  /** The async context to call it in, if not the run's present one. */
  readonly scope?: AsyncScope;
  /** Set on middleware and around callbacks: whether the function is just waiting for its `next()`. */
  readonly isWaiting?: () => boolean;
  /** Takes over what the function throws. By default it fails the run, or is kept as a hook error. */
  readonly handlesErrors?: boolean;
}

/** Calls a function so that tasks which it executes nest under the frame. */
export function callIn(frame: Frame, fn: (run: Run) => unknown): unknown {
  return ambient.run(frame, () => {
    const value = fn(frame.run);
    // A lazy query starts when its `then` is called, and that must happen in this async context too.
    return isThenable(value) ? Promise.resolve(value) : value;
  });
}

function end(execution: Execution, call: Call, threw: boolean, value: unknown): void {
  const { frame } = execution.calls;
  const halted = execution.outcome.endUnwinding();
  if (!threw) return call.done('returned', value);
  if (isHaltOf(execution, value)) return call.done('halted', undefined);
  // After a halt or a cancel, the function is unwinding: what it throws on the way out says nothing new.
  if (halted || (frame.cancellation && !call.isWaiting)) {
    if (value !== frame.cancellation?.cause) report.ignoredError(execution, call.hook, value);
    return call.done('halted', undefined);
  }
  if (!call.handlesErrors) recordThrown(execution, call.hook, value);
  call.done('threw', value);
}

function endLater(execution: Execution, call: Call, threw: boolean, value: unknown): void {
  if (execution.calls.remove(call)) end(execution, call, threw, value);
  else if (call.late) call.late(threw, value);
  else report.abandonedEnded(execution, call.hook, threw && !isHaltOf(execution, value), value);
}

export function invoke(execution: Execution, call: Call): void {
  const { calls, driver } = execution;
  const { frame } = calls;
  if (execution.link.isStopped || driver.hasLetGo) return call.done('halted', undefined);
  const fn = driver.wrap(execution, call);
  let value: unknown;
  try {
    value = (call.scope ?? calls.scope!).runInAsyncScope(() => callIn(frame, fn));
  } catch (error) {
    return end(execution, call, true, error);
  }
  if (!(value instanceof Promise)) return end(execution, call, false, value);
  calls.add(call);
  value.then(
    (settled: unknown) => endLater(execution, call, false, settled),
    (error: unknown) => endLater(execution, call, true, error),
  );
}
