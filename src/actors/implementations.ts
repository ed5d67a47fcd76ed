/** What each name in the charts stands for. */
import type { ActionName, GuardName } from '../../machines/vocabulary.js';
import { enterLayers } from '../runtime/calls/layers.js';
import { isRootSuccessDue, runRootSuccessCallbacks } from '../runtime/calls/root-success.js';
import { abandonWorkInFlight, abort } from '../runtime/cancel/cancel.js';
import { parseInput } from '../runtime/contract/input.js';
import { checkReturns, hasReturnsToCheck } from '../runtime/contract/returns.js';
import type { Execution } from '../runtime/run/execution.js';
import { begin, finalizeOutcome, finish, release } from '../runtime/run/lifecycle.js';
import { endDelay, startDelay } from '../runtime/run/timers.js';
import {
  callRollback,
  noteRollbackRetry,
  recordRollbackFailure,
  startRollbackTimer,
  stopRollbackTimer,
  timeOutRollback,
} from '../runtime/undo/attempt.js';
import { hasStepsToUndo, undoLastStep } from '../runtime/undo/compensation.js';
import { beginRollback, endRollback, mustRollBack, tallyRollback } from '../runtime/undo/rollback.js';
import { beginWait, endWait, failOnDeadline, prepareWait } from '../runtime/wait/wait.js';
import { announceResuming, announceWaiting, endWaitsInVain, isWaitingInVain } from '../runtime/wait/waiters.js';
import { enterAroundAttempt, hasAttemptLayers } from '../runtime/work/attempt-layers.js';
import { endWork, mayRetry, noteRetry, recordException, startWork } from '../runtime/work/work.js';
import {
  beginSteps,
  checkCondition,
  leadsStraightToNextGroup,
  nextGroup,
  openGroup,
} from '../runtime/workflow/advance.js';
import {
  abortRunningSteps,
  holdBreakpoint,
  isBreakpoint,
  propagateHeldBreakpoints,
  propagateStep,
} from '../runtime/workflow/breakpoints.js';
import type { OpenBranch } from '../runtime/workflow/kinds/branch.js';
import type { OpenRepeat } from '../runtime/workflow/kinds/repeat.js';
import { releaseStep, spawnSteps } from '../runtime/workflow/spawn.js';

/** `child` is the id of the actor that has ended, when that is the event. */
type Implementation<Value> = (run: Execution, child: string) => Value;

const branchOf = (run: Execution): OpenBranch => run.steps!.open as OpenBranch;

const loopOf = (run: Execution): OpenRepeat => run.steps!.open as OpenRepeat;

export const guards: Record<GuardName, Implementation<boolean>> = {
  isUnderway: (run) => run.outcome.isUnderway,
  hasEnded: (run) => !run.outcome.isUnderway,
  isSuccess: (run) => run.outcome.status === 'success',
  isSkipped: (run) => run.outcome.status === 'skipped',
  isFailed: (run) => run.outcome.status === 'failed',
  isInterrupted: (run) => run.outcome.status !== 'success',
  isGood: (run) => run.outcome.status !== 'failed',
  isOutcomeOpen: (run) => !run.outcome.result,

  hasMiddleware: (run) => run.plan.hooks.middleware.length > 0,
  hasInputToCheck: ({ plan, data }) =>
    plan.blueprint.input.length > 0 || data.inputProblem !== undefined || data.hasErrors,
  wasValidated: (run) =>
    run.outcome.isUnderway || (run.outcome.verdict.source === 'input' && !run.outcome.verdict.origin),
  mayRetry,
  hasRetryDelay: (run) => Boolean(run.attempts.exception?.delay),
  hasAttemptLayers,
  isInsideAroundAttempt: (run) => run.calls.isInside('aroundAttempt'),
  isAttemptOpen: (run) => !run.attempts.thrown || !run.calls.isInside('aroundAttempt'),
  isInsideAroundExecution: (run) => run.calls.isInside('aroundExecution'),
  passedMiddleware: (run) => !run.calls.isBypassed,
  hasReturnsToCheck,
  isInsideMiddleware: (run) => run.calls.isInside('middleware'),
  isDurableTask: (run) => run.driver.awaitsOutcome(run),
  mustRollBack,
  isRootSuccessDue,

  isWait: (run) => run.plan.blueprint.wait !== undefined,
  isSleep: (run) => run.plan.blueprint.wait?.kind === 'sleep',
  isWaitingInVain,

  hasNoGroupsLeft: (run) => !nextGroup(run),
  isConditional: (run) => nextGroup(run)!.condition !== undefined,
  isBreakpoint,
  continuesOnFailure: (run) => run.steps!.open.group.continueOnFailure,
  cancelsOnFailure: (run) => run.steps!.open.group.cancelOnFailure,
  leadsStraightToNextGroup,
  isGroupFinished: (run) => run.steps!.open.isExhausted && run.steps!.open.pool.busy === 0,
  isGroupIdle: (run) => run.steps!.open.pool.busy === 0,
  hasResultsToGather: (run) => run.steps!.open.hasResultsToGather,
  hasHeldBreakpoints: (run) => run.steps!.open.held.length > 0,
  areAllStepsWaiting: (run) => run.steps!.open.pool.areAllWaiting,
  isAnyStepAtWork: (run) => !run.steps!.open.pool.areAllWaiting,

  isBranchNext: (run) => nextGroup(run)!.kind === 'branch',
  isInBranch: (run) => run.steps!.open.group.kind === 'branch',
  hasMatchingArm: (run) => branchOf(run).matchingArm !== undefined,
  hasOtherwise: (run) => branchOf(run).otherwise !== undefined,
  isInLoop: (run) => run.steps!.open.group.kind === 'repeat',
  isLoopDone: (run) => loopOf(run).verdict!.isDone,
  isLastRound: (run) => loopOf(run).isLastRound,
  hasRoundDelay: (run) => loopOf(run).verdict!.delay > 0,

  undoesItself: (run) => run.undo.extent === 'wholly',
  hasStepsToUndo,
  mayRetryRollback: (run) => (run.undo.rollback?.pass?.attempt ?? 1) <= run.settings.rollbackRetries,
  hasRollbackRetryDelay: (run) => Boolean(run.undo.rollback?.pass?.exception?.delay),
  hasLateWorkToUndo: (run) => run.undo.extent === 'wholly' && run.undo.debts.has('due'),
  isInsideAroundRollback: (run) => run.calls.isInside('aroundRollback'),
};

export const actions: Record<ActionName, Implementation<unknown>> = {
  begin,
  abort,
  abandonWorkInFlight,
  enterMiddleware: (run) => enterLayers(run, 'middleware'),
  parseInput,
  enterAroundExecution: (run) => enterLayers(run, 'aroundExecution'),
  enterAroundAttempt,
  leaveAroundAttempt: (run) => run.calls.leaveLayers('aroundAttempt'),
  startWork,
  recordException,
  noteRetry,
  startRetryDelay: (run) => startDelay(run, 'retry', run.attempts.exception!.delay!),
  endDelay: (run) => endDelay(run.link),
  leaveAroundExecution: (run) => run.calls.leaveLayers('aroundExecution'),
  checkReturns,
  leaveMiddleware: (run) => run.calls.leaveLayers('middleware'),
  recordOutcome: (run) => (run.output.settle(), run.driver.recordOutcome(run)),
  finalizeOutcome,
  runRootSuccessCallbacks,
  finish,

  prepareWait,
  beginWait,
  endWait,
  failOnDeadline,
  announceWaiting,
  announceResuming,
  endWaitsInVain,

  beginSteps,
  openGroup,
  checkCondition,
  spawnSteps,
  releaseStep,
  holdBreakpoint,
  propagateStep,
  propagateHeldBreakpoints,
  abortRunningSteps,
  closeGroup: (run) => run.steps!.open.close(),
  gatherResults: (run) => run.steps!.open.gather(() => run.link.send('results.gathered')),
  endSteps: (run) => endWork(run),

  readChoice: (run) => branchOf(run).readChoice(),
  takeMatchingArm: (run) => branchOf(run).takeArm(branchOf(run).matchingArm!),
  takeOtherwise: (run) => branchOf(run).takeArm(branchOf(run).otherwise!),
  failOnChoice: (run) => branchOf(run).failOnChoice(),
  askUntil: (run) => loopOf(run).askUntil(),
  beginRound: (run) => loopOf(run).beginRound(),
  startRoundDelay: (run) => startDelay(run, 'round', loopOf(run).verdict!.delay),
  failOnRounds: (run) => loopOf(run).failOnRounds(),

  beginUndo: (run) => run.driver.startUndo(run),
  beginRollback,
  enterAroundRollback: (run) => enterLayers(run, 'aroundRollback'),
  undoLastStep,
  releaseUndo: (run, child) => run.link.actor!.dismiss(child),
  callRollback,
  startRollbackTimer,
  stopRollbackTimer,
  timeOutRollback,
  noteRollbackRetry,
  startRollbackRetryDelay: (run) => startDelay(run, 'rollbackRetry', run.undo.rollback!.pass!.exception!.delay!),
  recordRollbackFailure,
  tallyRollback,
  leaveAroundRollback: (run) => run.calls.leaveLayers('aroundRollback'),
  endRollback,
  finishUndo: release,
};
