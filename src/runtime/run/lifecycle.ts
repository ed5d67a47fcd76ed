/** The start of a run, the moment its outcome becomes final, and its end. */
import { asResult, RunResult } from '../../model/result/result.js';
import { report } from '../logging/report.js';
import { writeBack } from '../contract/overlay.js';
import { abortFrame, cancel, cancellationOf, stopGrace } from '../cancel/cancel.js';
import type { Execution } from './execution.js';
import { Frame } from '../calls/frame.js';
import { announceEnd, announceStart } from './instruments.js';
import { leaveLayers } from '../calls/layers.js';
import { fail } from '../outcome/halts.js';
import { listenForAbort } from '../cancel/signal.js';

export function begin(execution: Execution): void {
  const { parent, family, settings, task } = execution;
  execution.startedAt = family.now();
  family.join(execution);
  const isHeld = family.journal?.admit(execution);
  if (parent) (parent.nested ??= new Set()).add(execution);
  if (settings.deprecated) report.deprecated(execution);
  if (settings.deprecated === 'refuse') fail(execution, 'fail', `${task.name} is deprecated and may not be run`);
  if (execution.depth > execution.maxDepth) {
    fail(execution, 'fail', `${task.name} is nested deeper than maxDepth (${execution.maxDepth})`);
  }
  announceStart(execution, 'run');
  if (execution.signal) listenForAbort(execution, execution.signal);
  if (parent?.cancellation) cancel(execution, parent.cancellation);
  if (!isHeld) execution.send('start');
}

export function finalizeOutcome(execution: Execution): void {
  stopGrace(execution);
  execution.halted = false;
  execution.result = new RunResult(execution, execution.verdict, execution.parent?.execution.index);
  execution.chain.fill(asResult(execution.result));
  if (execution.frame.cancellation) {
    execution.frame.retired = true;
    execution.frame = new Frame(execution);
  }
}

/** Lets go of the actor and of async contexts, which would otherwise keep earlier runs alive. */
export function release(execution: Execution): void {
  stopGrace(execution);
  execution.actor = execution.scope = execution.outerScope = undefined;
  for (const cleanup of execution.cleanups ?? []) cleanup();
  execution.cleanups = undefined;
}

function leave(execution: Execution): void {
  announceEnd(execution, 'run');
  execution.parent?.nested?.delete(execution);
  release(execution);
  execution.family.leave(execution);
}

export function finish(execution: Execution): void {
  writeBack(execution);
  execution.result!.duration = execution.family.now() - execution.startedAt;
  report.finished(execution);
  leave(execution);
}

/** The actor was stopped outright. Signals abort and waiting layers unwind, but nothing more is called. */
export function stop(execution: Execution): void {
  if (!execution.actor) return;
  const cancellation = cancellationOf(execution);
  const wasUndoneAsStep = execution.actor.logic === execution.charts.rollback;
  execution.stopped = true;
  fail(execution, 'cancelled', cancellation.reason, cancellation.cause);
  report.stopped(execution);
  if (execution.undoStartedAt) announceEnd(execution, 'rollback');
  for (const frame of [execution.frame, execution.attemptFrame]) if (frame) abortFrame(frame, cancellation);
  if (wasUndoneAsStep) release(execution);
  else leave(execution);
  execution.steps?.dropWaiters();
  for (const hook of ['aroundRollback', 'aroundExecution', 'middleware'] as const) leaveLayers(execution, hook);
}
