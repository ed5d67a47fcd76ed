/** The lifecycle that tasks and workflows share. They differ only in the phases of their work. */
import { callbacks, doing, phase, sequence, type Phase } from './phases.js';
import { rollbackStates } from './rollback.js';
import { all, has, type State } from './vocabulary.js';

export const enteringAroundAttempt = phase(
  'enteringAroundAttempt',
  all('hasAttemptLayers', 'isUnderway'),
  'enterAroundAttempt',
  'next.called',
);

export const leavingAroundAttempt = (on: State['on'] = {}): Phase => ({
  name: 'leavingAroundAttempt',
  guard: 'isInsideAroundAttempt',
  states: (onward) => ({ leavingAroundAttempt: { entry: 'leaveAroundAttempt', on: { 'layers.done': onward, ...on } } }),
});

export function lifecycle(id: string, working: Phase[]): State {
  /** In these phases the outcome can still change. */
  const deciding: Phase[] = [
    phase('enteringMiddleware', all('hasMiddleware', 'isUnderway'), 'enterMiddleware', 'next.called'),
    callbacks('beforeValidation', 'isUnderway'),
    phase('parsingInput', all('hasInputToCheck', 'isUnderway'), 'parseInput', 'input.parsed'),
    callbacks('afterValidation', 'wasValidated'),
    callbacks('beforeExecution', 'isUnderway'),
    phase('enteringAroundExecution', all(has('aroundExecution'), 'isUnderway'), 'enterAroundExecution', 'next.called'),
    ...working,
    phase('leavingAroundExecution', 'isInsideAroundExecution', 'leaveAroundExecution', 'layers.done'),
    callbacks('afterExecution', 'isSuccess', 'passedMiddleware'),
    phase('checkingReturns', all('isSuccess', 'hasReturnsToCheck'), 'checkReturns', 'returns.checked'),
    phase('leavingMiddleware', 'isInsideMiddleware', 'leaveMiddleware', 'layers.done'),
    phase('recordingOutcome', 'isDurableTask', 'recordOutcome', 'outcome.recorded'),
  ];

  /** In these it is final. They lie outside the middleware, so a transaction has ended before any of them starts. */
  const concluding: Phase[] = [
    { name: 'rollingBack', guard: 'mustRollBack', states: (onward) => ({ rollingBack: rollbackStates(onward) }) },
    callbacks('onComplete', 'isSuccess'),
    callbacks('onInterrupted', 'isInterrupted'),
    callbacks('onExecuted'),
    callbacks('onSuccess', 'isSuccess'),
    callbacks('onSkipped', 'isSkipped'),
    callbacks('onFailed', 'isFailed'),
    callbacks('onGood', 'isGood'),
    callbacks('onBad', 'isFailed'),
    phase('onRootSuccess', 'isRootSuccessDue', 'runRootSuccessCallbacks', 'callbacks.done'),
  ];

  const afterOutcome = sequence(concluding, [{ guard: 'isSuccess', target: '#complete' }, { target: '#interrupted' }]);
  const conclude = doing('finalizeOutcome', afterOutcome.start);
  const beforeOutcome = sequence(deciding, conclude);

  return {
    id,
    initial: 'initialized',
    on: {
      // Cancelling fails the run where it stands. The phase in flight then ends, and guards pass over the rest.
      cancel: { guard: 'isOutcomeOpen', actions: 'abort' },
      'grace.expired': { actions: 'abandonWorkInFlight' },
    },
    states: {
      // After a crash, a durable task whose outcome was recorded goes on from there.
      initialized: { entry: 'begin', on: { start: beforeOutcome.start, 'outcome.recorded': conclude } },
      executing: { initial: 'enteringMiddleware', states: { ...beforeOutcome.states, ...afterOutcome.states } },
      complete: { id: 'complete', type: 'final', entry: 'finish' },
      interrupted: { id: 'interrupted', type: 'final', entry: 'finish' },
    },
  };
}
