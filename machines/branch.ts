/** `.branch`: the state before its steps, in which one arm is chosen. */
import type { State } from './vocabulary.js';

export const branchStates: Record<string, State> = {
  choosingArm: {
    entry: 'readChoice',
    on: {
      'choice.read': [
        { guard: 'hasEnded', target: 'endingSteps' },
        { guard: 'hasMatchingArm', actions: 'takeMatchingArm', target: 'runningSteps' },
        { guard: 'hasOtherwise', actions: 'takeOtherwise', target: 'runningSteps' },
        { actions: 'failOnChoice', target: 'endingSteps' },
      ],
    },
  },
};
