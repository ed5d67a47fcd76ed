/** A task: the lifecycle around one `work` function, with its retries. A wait's work is to give its answer. */
import { enteringAroundAttempt, leavingAroundAttempt, lifecycle } from './lifecycle.js';
import type { Phase } from './phases.js';
import { all, type State, type Transition } from './vocabulary.js';

/** It comes before the attempts, so that neither their transaction nor their time limit spans the waiting. */
const waiting: Phase = {
  name: 'preparingWait',
  guard: all('isWait', 'isUnderway'),
  states: (onward) => ({
    preparingWait: {
      entry: 'prepareWait',
      on: {
        'wait.prepared': [
          { guard: 'hasEnded', target: 'endingWait' },
          { guard: 'isWaitingInVain', actions: 'abort', target: 'endingWait' },
          { target: 'waiting' },
        ],
      },
    },
    waiting: {
      // In this order, so that a subscriber who answers as soon as it sees the state finds the wait open.
      entry: ['beginWait', 'announceWaiting'],
      exit: ['endWait', 'announceResuming'],
      on: {
        'wait.answered': { target: 'endingWait' },
        'wait.expired': [
          { guard: 'hasEnded', target: 'endingWait' },
          { guard: 'isSleep', target: 'endingWait' },
          { actions: 'failOnDeadline', target: 'endingWait' },
        ],
        cancel: { actions: 'abort', target: 'endingWait' },
      },
    },
    endingWait: { always: onward },
  }),
};

const retryOrGiveUp: Transition[] = [
  { guard: all('mayRetry', 'hasRetryDelay'), actions: 'noteRetry', target: 'waitingToRetry' },
  { guard: all('mayRetry', 'hasAttemptLayers'), actions: 'noteRetry', target: 'enteringAroundAttempt' },
  { guard: 'mayRetry', actions: 'noteRetry', target: 'working', reenter: true },
  { actions: 'recordException', target: 'givingUp' },
];

export const taskChart: State = lifecycle('task', [
  waiting,
  enteringAroundAttempt,
  {
    name: 'working',
    guard: all('isUnderway', 'isAttemptOpen'),
    states: (onward) => ({
      working: {
        entry: 'startWork',
        on: {
          'work.ended': onward,
          'work.threw': [{ guard: 'isInsideAroundAttempt', target: 'leavingAroundAttempt' }, ...retryOrGiveUp],
        },
      },
      waitingToRetry: {
        entry: 'startRetryDelay',
        exit: 'endDelay',
        on: {
          'delay.ended': [
            { guard: all('isUnderway', 'hasAttemptLayers'), target: 'enteringAroundAttempt' },
            { guard: 'isUnderway', target: 'working' },
            { target: 'givingUp' },
          ],
          cancel: { actions: 'abort', target: 'givingUp' },
        },
      },
      givingUp: { always: onward },
    }),
  },
  leavingAroundAttempt({ 'work.threw': retryOrGiveUp }),
]);
