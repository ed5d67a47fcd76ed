/** The attempts at one undo: calling `rollback`, its time limit, and what follows when it throws. */
import { checker } from '../../model/definition/checker.js';
import { isResult } from '../../model/result/result.js';
import { andThen } from '../../support/async.js';
import type { Run } from '../../types/run.js';
import { Frame } from '../calls/frame.js';
import { callIn, invoke } from '../calls/invoke.js';
import { abortFrame, expiryOf } from '../cancel/cancel.js';
import { report } from '../logging/report.js';
import { keepHookError } from '../outcome/thrown.js';
import type { Execution } from '../run/execution.js';
import { instruments } from '../run/instruments.js';
import { startTimer } from '../run/timers.js';
import { review } from './outstanding.js';
import { checkUndone } from './returned.js';
import type { Pass } from './undo.js';

const callUndo = (frame: Frame, rollback: (run: Run) => unknown): unknown =>
  andThen(callIn(frame, rollback), (value) =>
    andThen(checkUndone(value, frame.execution.id), () => {
      // An undo that has timed out and could tell may have returned for that very reason.
      const mayHaveGivenUp = frame.cancellation && frame.canTellOfAbort && !(isResult(value) && value.success);
      if (mayHaveGivenUp) throw frame.cancellation!.cause;
    }),
  );

function endPass(execution: Execution, state: 'settled' | 'left'): void {
  const { undo, outcome, output } = execution;
  const rollback = undo.rollback!;
  const { debt } = rollback.pass!;
  rollback.pass = undefined;
  if (debt.state === 'taken') debt.state = state;
  if (debt.state === 'settled') rollback.settled.push(debt);
  if (undo.debts.all.length > 1) outcome.result!.output = { ...debt.output(), ...output.asItStood() };
}

/** Asks `rollbackRetryDelay` before the chart decides. If that throws, the undo is repeated at once, not given up. */
function weighUndoException(execution: Execution, pass: Pass, error: unknown): void {
  const { rollbackRetries, rollbackRetryDelay = 0 } = execution.settings;
  const decide = (delay: number | undefined): void => {
    pass.exception = { error, delay };
    execution.link.send('rollback.threw');
  };
  if (pass.attempt > rollbackRetries) return decide(undefined);
  if (typeof rollbackRetryDelay === 'number') return decide(rollbackRetryDelay);
  invoke(execution, {
    hook: 'rollbackRetryDelay',
    isDecision: true,
    fn: (run) =>
      checker(run.name).milliseconds('what rollbackRetryDelay returns', rollbackRetryDelay(pass.attempt, run, error)),
    done: (ending, delay) => decide(ending === 'returned' ? (delay as number) : 0),
  });
}

export function callRollback(execution: Execution): void {
  const { undo, link, calls, settings, outcome } = execution;
  const running = undo.rollback!;
  const due = running.pass || undo.extent !== 'wholly' ? undefined : undo.debts.takeDue();
  if (due) running.pass = { debt: due, attempt: 0, exception: undefined };
  const { pass } = running;
  if (!pass) return link.send('rollback.ended');
  const { debt } = pass;
  const { rollback } = execution.plan.blueprint;
  const end = (state: 'settled' | 'left'): void => (endPass(execution, state), link.send('rollback.ended'));
  if (!rollback || debt.state === 'settled') return end('settled');
  pass.attempt += 1;
  outcome.result!.output = debt.output();
  const frame = settings.rollbackTimeout === undefined ? calls.frame : (calls.attemptFrame = new Frame(execution));
  invoke(execution, {
    hook: 'rollback',
    handlesErrors: true,
    fn: () => callUndo(frame, rollback),
    done(ending, error) {
      if (link.isStopped) return;
      // Another worker has the undo now, but code on this one may be awaiting the run.
      if (execution.driver.hasLetGo) end('left');
      else if (ending === 'returned' || debt.state === 'settled') end('settled');
      else weighUndoException(execution, pass, error);
    },
    // It has done its job after all, and must not run again.
    late(threw) {
      if (threw) return;
      debt.state = 'settled';
      debt.onSettled?.();
      if (!undo.debts.isBusy) review(execution);
    },
  });
}

export function noteRollbackRetry(execution: Execution): void {
  const { attempt, exception } = execution.undo.rollback!.pass!;
  const { error, delay = 0 } = exception!;
  report.retry(execution, 'rollback', { attempt, error, delay });
  for (const instrument of instruments.list) instrument.retrying?.(execution, 'rollback', { attempt, error, delay });
}

export function recordRollbackFailure(execution: Execution): void {
  keepHookError(execution, 'rollback', execution.undo.rollback!.pass!.exception!.error);
  endPass(execution, 'left');
}

export function stopRollbackTimer({ undo }: Execution): void {
  undo.rollback?.clearTimer?.();
}

export function startRollbackTimer(execution: Execution): void {
  const { rollbackTimeout } = execution.settings;
  if (rollbackTimeout === undefined) return;
  const expire = (): void => execution.driver.interrupt(execution, { event: 'rollback.timedOut' });
  stopRollbackTimer(execution);
  execution.undo.rollback!.clearTimer = startTimer(execution, 'rollbackTimeout', rollbackTimeout, expire);
}

/** Stops waiting for the undo, or for a callback around it, which counts as having thrown `TimeoutError`. */
export function timeOutRollback(execution: Execution): void {
  const { calls, settings } = execution;
  const expiry = expiryOf(execution, settings.rollbackTimeout!);
  const overdue = calls.takeBusy();
  // Further callbacks of this phase get their own time.
  startRollbackTimer(execution);
  for (const call of overdue) {
    const frame = call.hook === 'rollback' ? calls.attemptFrame! : calls.frame;
    if (frame === calls.frame) calls.replaceFrame();
    frame.retired = true;
    abortFrame(frame, expiry);
    if (!call.handlesErrors) keepHookError(execution, call.hook, expiry.cause);
    call.done('threw', expiry.cause);
  }
}
