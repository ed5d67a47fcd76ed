/** A task: the lifecycle around one `work` function, with its retries. */
import { enteringAroundAttempt, leavingAroundAttempt, lifecycle } from './lifecycle.js';
import { all, type State, type Transition } from './vocabulary.js';

const retryOrGiveUp: Transition[] = [
  { guard: all('mayRetry', 'hasRetryDelay'), actions: 'noteRetry', target: 'waitingToRetry' },
  { guard: all('mayRetry', 'hasAttemptLayers'), actions: 'noteRetry', target: 'enteringAroundAttempt' },
  { guard: 'mayRetry', actions: 'noteRetry', target: 'working', reenter: true },
  { actions: 'recordException', target: 'givingUp' },
];

export const taskChart: State = lifecycle('task', [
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
