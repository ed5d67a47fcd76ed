/** The start of a run, the moment its outcome becomes final, and its end. */
import { asResult, RunResult } from '../../model/result/result.js';
import { abortFrame, cancel, cancellationOf } from '../cancel/cancel.js';
import { listenForAbort } from '../cancel/signal.js';
import { writeBack } from '../contract/write-back.js';
import { report } from '../logging/report.js';
import { parked } from '../outcome/outcome.js';
import { tally } from '../undo/outstanding.js';
import type { Execution } from './execution.js';
import { announceEnd, announceStart } from './instruments.js';

export function begin(execution: Execution): void {
  const { family, driver, settings, task, outcome, placement, cancelling } = execution;
  const { parent, depth, maxDepth } = placement;
  family.join(execution);
  driver.admit(execution);
  if (parent) (parent.nested ??= new Set()).add(execution);
  execution.output.begin();
  if (settings.deprecated) report.deprecated(execution);
  if (settings.deprecated === 'refuse') outcome.fail('fail', `${task.name} is deprecated and may not be run`);
  if (depth > maxDepth) outcome.fail('fail', `${task.name} is nested deeper than maxDepth (${maxDepth})`);
  announceStart(execution, 'run');
  if (cancelling.signal) listenForAbort(execution, cancelling.signal);
  if (parent?.cancellation) cancel(execution, parent.cancellation);
  driver.start(execution);
}

export function finalizeOutcome(execution: Execution): void {
  const { task, id, chain, placement, data, output, attempts, cancelling, outcome, calls } = execution;
  cancelling.stopGrace();
  output.settle();
  output.close();
  const facts = {
    task,
    id,
    index: placement.index,
    chain,
    context: data.context,
    output: output.values,
    attempt: attempts.current,
    abandoned: cancelling.hasAbandoned,
    hookErrors: outcome.hookErrors,
  };
  const result = new RunResult(facts, outcome.verdict, execution.above?.placement.index);
  outcome.finalize(result);
  chain.fill(asResult(result));
  if (execution.undo.needsTally) tally(execution);
  if (calls.frame.cancellation) calls.replaceFrame();
}

/** Lets go of the actor and of async contexts, which would otherwise keep earlier runs alive. */
export function release({ calls, link }: Execution): void {
  calls.scope = undefined;
  link.release();
}

function leave(execution: Execution): void {
  announceEnd(execution, 'run');
  execution.placement.parent?.nested?.delete(execution);
  release(execution);
  execution.family.leave(execution);
}

export function finish(execution: Execution): void {
  writeBack(execution);
  execution.outcome.result!.duration = execution.driver.now() - execution.placement.startedAt;
  if (execution === execution.family.root) execution.family.tallyAll();
  else if (execution.undo.needsTally) tally(execution);
  report.finished(execution);
  leave(execution);
}

/** The actor was stopped outright. Waiting layers unwind, but nothing more is called. Signals abort unless it is parked. */
export function stop(execution: Execution): void {
  const { link, calls, undo } = execution;
  if (!link.actor) return;
  const { isParked } = execution.driver;
  const cancellation = cancellationOf(execution);
  const wasUndoneAsStep = link.actor.chart === 'rollback';
  link.isStopped = true;
  if (isParked) execution.outcome.overrule(parked());
  else execution.outcome.record({ ...cancellation, status: 'failed', metadata: {} });
  report.stopped(execution);
  execution.output.writes?.release();
  if (undo.isRunning) {
    announceEnd(execution, 'rollback');
    undo.debts.vacate();
  }
  if (!isParked) for (const frame of calls.frames) abortFrame(frame, cancellation);
  if (wasUndoneAsStep) release(execution);
  else leave(execution);
  execution.steps?.dropWaiters();
  calls.leaveAllLayers();
}
