/** A task: the lifecycle around one `work` function, with its retries. */
import { lifecycle } from './lifecycle.js';
import { all, type State } from './vocabulary.js';

export const taskChart: State = lifecycle('task', (onward) => ({
  working: {
    entry: 'startWork',
    on: {
      'work.ended': onward,
      'work.threw': [
        { guard: all('mayRetry', 'hasRetryDelay'), actions: 'noteRetry', target: 'waitingToRetry' },
        { guard: 'mayRetry', actions: 'noteRetry', target: 'working', reenter: true },
        { actions: 'recordException', target: 'givingUp' },
      ],
    },
  },
  waitingToRetry: {
    entry: 'startRetryDelay',
    exit: 'endDelay',
    on: {
      'delay.ended': [{ guard: 'isUnderway', target: 'working' }, { target: 'givingUp' }],
      cancel: { actions: 'abort', target: 'givingUp' },
    },
  },
  givingUp: { always: onward },
}));
