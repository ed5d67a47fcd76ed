/** Every name that the charts use. `src/actors/implementations.ts` supplies what they stand for. */
import { and } from 'xstate';

export type CallbackName =
  | 'beforeValidation'
  | 'afterValidation'
  | 'beforeExecution'
  | 'aroundExecution'
  | 'aroundAttempt'
  | 'afterExecution'
  | 'beforeEach'
  | 'aroundEach'
  | 'afterEach'
  | 'beforeRollback'
  | 'aroundRollback'
  | 'afterRollback'
  | 'onComplete'
  | 'onInterrupted'
  | 'onExecuted'
  | 'onSuccess'
  | 'onSkipped'
  | 'onFailed'
  | 'onGood'
  | 'onBad'
  | 'onRootSuccess';

export type GuardName =
  // The outcome so far. A run is underway until something skips, fails, succeeds or cancels it.
  | 'isUnderway'
  | 'hasEnded'
  | 'isSuccess'
  | 'isSkipped'
  | 'isFailed'
  | 'isInterrupted'
  | 'isGood'
  | 'isOutcomeOpen'
  // The lifecycle.
  | 'hasMiddleware'
  | 'hasInputToCheck'
  | 'wasValidated'
  | 'mayRetry'
  | 'hasRetryDelay'
  | 'hasAttemptLayers'
  | 'isInsideAroundAttempt'
  | 'isAttemptOpen'
  | 'isInsideAroundExecution'
  | 'passedMiddleware'
  | 'hasReturnsToCheck'
  | 'isInsideMiddleware'
  | 'isDurableTask'
  | 'mustRollBack'
  | 'isRootSuccessDue'
  // A wait.
  | 'isWait'
  | 'isSleep'
  | 'isWaitingInVain'
  // A workflow's steps.
  | 'hasNoGroupsLeft'
  | 'isConditional'
  | 'isBreakpoint'
  | 'continuesOnFailure'
  | 'cancelsOnFailure'
  | 'leadsStraightToNextGroup'
  | 'isGroupFinished'
  | 'isGroupIdle'
  | 'hasResultsToGather'
  | 'hasHeldBreakpoints'
  | 'areAllStepsWaiting'
  | 'isAnyStepAtWork'
  // Branches and loops.
  | 'isBranchNext'
  | 'isInBranch'
  | 'hasMatchingArm'
  | 'hasOtherwise'
  | 'isInLoop'
  | 'isLoopDone'
  | 'isLastRound'
  | 'hasRoundDelay'
  // Rollback.
  | 'undoesItself'
  | 'hasStepsToUndo'
  | 'mayRetryRollback'
  | 'hasRollbackRetryDelay'
  | 'hasLateWorkToUndo'
  | 'isInsideAroundRollback';

export type ActionName =
  | 'begin'
  | 'abort'
  | 'abandonWorkInFlight'
  | 'enterMiddleware'
  | 'parseInput'
  | 'enterAroundExecution'
  | 'enterAroundAttempt'
  | 'leaveAroundAttempt'
  | 'startWork'
  | 'recordException'
  | 'noteRetry'
  | 'startRetryDelay'
  | 'endDelay'
  | 'leaveAroundExecution'
  | 'checkReturns'
  | 'leaveMiddleware'
  | 'recordOutcome'
  | 'finalizeOutcome'
  | 'runRootSuccessCallbacks'
  | 'finish'
  // A wait.
  | 'prepareWait'
  | 'beginWait'
  | 'endWait'
  | 'failOnDeadline'
  | 'announceWaiting'
  | 'announceResuming'
  | 'endWaitsInVain'
  // A workflow's steps.
  | 'beginSteps'
  | 'openGroup'
  | 'checkCondition'
  | 'spawnSteps'
  | 'releaseStep'
  | 'holdBreakpoint'
  | 'propagateStep'
  | 'propagateHeldBreakpoints'
  | 'abortRunningSteps'
  | 'closeGroup'
  | 'gatherResults'
  | 'endSteps'
  // Branches and loops.
  | 'readChoice'
  | 'takeMatchingArm'
  | 'takeOtherwise'
  | 'failOnChoice'
  | 'askUntil'
  | 'beginRound'
  | 'startRoundDelay'
  | 'failOnRounds'
  // Rollback.
  | 'beginUndo'
  | 'beginRollback'
  | 'enterAroundRollback'
  | 'undoLastStep'
  | 'releaseUndo'
  | 'callRollback'
  | 'startRollbackTimer'
  | 'stopRollbackTimer'
  | 'timeOutRollback'
  | 'noteRollbackRetry'
  | 'startRollbackRetryDelay'
  | 'recordRollbackFailure'
  | 'tallyRollback'
  | 'leaveAroundRollback'
  | 'endRollback'
  | 'finishUndo';

/** Events carry no user data: that stays in the run, where inspectors see it only through the filter. */
export type EventName =
  | 'start'
  | 'cancel'
  | 'grace.expired'
  | 'callbacks.done'
  | 'next.called'
  | 'layers.done'
  | 'input.parsed'
  | 'work.ended'
  | 'work.threw'
  | 'delay.ended'
  | 'returns.checked'
  | 'outcome.recorded'
  | 'wait.prepared'
  | 'wait.answered'
  | 'wait.expired'
  | 'choice.read'
  | 'until.asked'
  | 'condition.met'
  | 'condition.unmet'
  | 'group.advanced'
  | 'results.gathered'
  | 'rollback.threw'
  | 'rollback.timedOut'
  | 'rollback.ended';

/** XState's own event for a child actor that has ended: a step, or the undoing of one. */
export const CHILD_DONE = 'xstate.done.actor.*';

interface HasCallbacks {
  type: 'hasCallbacks';
  params: CallbackName;
}

/** Guards joined by `all`. */
export interface AllGuards {
  guards: readonly (GuardName | HasCallbacks)[];
}

export type Guard = GuardName | HasCallbacks | AllGuards;
export type Action = ActionName | { type: 'runCallbacks'; params: CallbackName };

export interface Transition {
  guard?: Guard;
  actions?: Action | Action[];
  target?: string;
  reenter?: boolean;
}

/** The part of XState's state configuration that the charts use, held to the names above. */
export interface State {
  id?: string;
  type?: 'final';
  initial?: string;
  entry?: Action | Action[];
  exit?: Action | Action[];
  on?: { [Event in EventName | typeof CHILD_DONE]?: Transition | Transition[] };
  always?: Transition | Transition[];
  states?: Record<string, State>;
}

export const has = (params: CallbackName): HasCallbacks => ({ type: 'hasCallbacks', params });

export const all = (...guards: AllGuards['guards']): AllGuards => and(guards as never) as unknown as AllGuards;
