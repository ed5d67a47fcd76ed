/** `.repeat`: the states after each round of its steps. */
import { all, type State } from './vocabulary.js';

export const loopStates: Record<string, State> = {
  askingUntil: {
    entry: 'askUntil',
    on: {
      'until.asked': [
        { guard: 'hasEnded', target: 'endingSteps' },
        { guard: 'isLoopDone', target: 'choosingGroup' },
        { guard: 'isLastRound', actions: 'failOnRounds', target: 'endingSteps' },
        { guard: all('hasRoundDelay', 'isWaitingInVain'), actions: 'abort', target: 'endingSteps' },
        { guard: 'hasRoundDelay', target: 'waitingToRepeat' },
        { actions: 'beginRound', target: 'runningSteps' },
      ],
    },
  },
  waitingToRepeat: {
    entry: ['startRoundDelay', 'announceWaiting'],
    exit: ['endDelay', 'announceResuming'],
    on: {
      'delay.ended': [
        { guard: 'hasEnded', target: 'endingSteps' },
        { actions: 'beginRound', target: 'runningSteps' },
      ],
      cancel: { actions: 'abort', target: 'endingSteps' },
    },
  },
};
