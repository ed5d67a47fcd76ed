/** What each name in the charts stands for. */
import type { ActionName, GuardName } from '../../machines/vocabulary.js';
import { abandonWorkInFlight, abort } from '../runtime/cancel/cancel.js';
import { checkReturns, hasReturnsToCheck, parseInput } from '../runtime/contract/input.js';
import type { Execution } from '../runtime/run/execution.js';
import { enterLayers, leaveLayers } from '../runtime/calls/layers.js';
import { begin, finalizeOutcome, finish, release } from '../runtime/run/lifecycle.js';
import { beginRollback, callRollback, endRollback, mustRollBack } from '../runtime/undo/rollback.js';
import { isRootSuccessDue, runRootSuccessCallbacks } from '../runtime/calls/root-success.js';
import { endWork, mayRetry, noteRetry, recordException, startWork } from '../runtime/work/work.js';
import {
  abortRunningSteps,
  holdBreakpoint,
  isBreakpoint,
  propagateHeldBreakpoints,
  propagateStep,
} from '../runtime/workflow/breakpoints.js';
import { hasStepsToUndo, releaseUndo, undoLastStep } from '../runtime/undo/compensation.js';
import { gatherResults, hasResultsToGather } from '../runtime/workflow/kinds/parallel.js';
import {
  beginSteps,
  checkCondition,
  leadsStraightToNextGroup,
  nextGroup,
  openGroup,
} from '../runtime/workflow/advance.js';
import { closeItems } from '../runtime/workflow/kinds/each.js';
import { releaseStep, spawnSteps } from '../runtime/workflow/spawn.js';

/** `child` is the id of the actor that has ended, when that is the event. */
type Implementation<Value> = (run: Execution, child: string) => Value;

export const guards: Record<GuardName, Implementation<boolean>> = {
  isUnderway: (run) => run.underway,
  hasEnded: (run) => !run.underway,
  isSuccess: (run) => run.verdict.status === 'success',
  isSkipped: (run) => run.verdict.status === 'skipped',
  isFailed: (run) => run.verdict.status === 'failed',
  isInterrupted: (run) => run.verdict.status !== 'success',
  isGood: (run) => run.verdict.status !== 'failed',
  isOutcomeOpen: (run) => !run.result,

  hasMiddleware: (run) => run.plan.hooks.middleware.length > 0,
  hasInputToCheck: (run) => run.plan.blueprint.input.length > 0 || run.inputProblem !== undefined || !!run.errors?.size,
  wasValidated: (run) => run.underway || (run.verdict.source === 'input' && !run.verdict.origin),
  mayRetry,
  hasRetryDelay: (run) => run.exception!.delay > 0,
  isInsideAroundExecution: (run) => run.aroundExecution !== undefined,
  passedMiddleware: (run) => !run.bypassed,
  hasReturnsToCheck,
  isInsideMiddleware: (run) => run.middleware !== undefined,
  isDurableTask: (run) => run.family.journal?.awaitsOutcome(run) === true,
  mustRollBack,
  isRootSuccessDue,

  hasNoGroupsLeft: (run) => !nextGroup(run),
  isConditional: (run) => nextGroup(run)!.condition !== undefined,
  isBreakpoint,
  continuesOnFailure: (run) => run.steps!.open.group.continueOnFailure,
  cancelsOnFailure: (run) => run.steps!.open.group.cancelOnFailure,
  leadsStraightToNextGroup,
  isGroupFinished: (run) => run.steps!.open.exhausted && run.steps!.open.busy === 0,
  isGroupIdle: (run) => run.steps!.open.busy === 0,
  hasResultsToGather: (run) => hasResultsToGather(run.steps!.open.group),
  hasHeldBreakpoints: (run) => run.steps!.open.held.length > 0,

  undoesItself: (run) => run.undone === 'wholly',
  hasStepsToUndo,
  isInsideAroundRollback: (run) => run.aroundRollback !== undefined,
};

export const actions: Record<ActionName, Implementation<unknown>> = {
  begin,
  abort,
  abandonWorkInFlight,
  enterMiddleware: (run) => enterLayers(run, 'middleware'),
  parseInput,
  enterAroundExecution: (run) => enterLayers(run, 'aroundExecution'),
  startWork,
  recordException,
  noteRetry,
  leaveAroundExecution: (run) => leaveLayers(run, 'aroundExecution'),
  checkReturns,
  leaveMiddleware: (run) => leaveLayers(run, 'middleware'),
  recordOutcome: (run) => run.family.journal!.recordOutcome(run),
  finalizeOutcome,
  runRootSuccessCallbacks,
  finish,

  beginSteps,
  openGroup,
  checkCondition,
  spawnSteps,
  releaseStep,
  holdBreakpoint,
  propagateStep,
  propagateHeldBreakpoints,
  abortRunningSteps,
  closeItems: (run) => closeItems(run, run.steps!.open),
  gatherResults,
  endSteps: (run) => endWork(run),

  beginUndo: (run) => run.send('start'),
  beginRollback,
  enterAroundRollback: (run) => enterLayers(run, 'aroundRollback'),
  undoLastStep,
  releaseUndo,
  callRollback,
  leaveAroundRollback: (run) => leaveLayers(run, 'aroundRollback'),
  endRollback,
  finishUndo: release,
};
