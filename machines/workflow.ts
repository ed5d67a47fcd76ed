/**
 * A workflow: the lifecycle around groups of steps, each step a child actor.
 * `.step`, `.parallel` and `.each` are one kind of group, which differ in how many steps run at once.
 */
import { enteringAroundAttempt, leavingAroundAttempt, lifecycle } from './lifecycle.js';
import type { Phase } from './phases.js';
import { all, CHILD_DONE, type State } from './vocabulary.js';

const steps: Phase['states'] = (onward) => ({
  working: {
    entry: 'beginSteps',
    initial: 'choosingGroup',
    states: {
      choosingGroup: {
        always: [
          { guard: 'hasEnded', target: 'endingSteps' },
          { guard: 'hasNoGroupsLeft', target: 'endingSteps' },
          { guard: 'isConditional', actions: 'openGroup', target: 'checkingCondition' },
          { actions: 'openGroup', target: 'runningSteps' },
        ],
      },
      checkingCondition: {
        entry: 'checkCondition',
        on: {
          'condition.met': { target: 'runningSteps' },
          'condition.unmet': { target: 'choosingGroup' },
        },
      },
      runningSteps: {
        entry: 'spawnSteps',
        on: {
          [CHILD_DONE]: [
            {
              guard: all('isBreakpoint', 'continuesOnFailure'),
              actions: ['holdBreakpoint', 'releaseStep', 'spawnSteps'],
            },
            {
              guard: all('isBreakpoint', 'cancelsOnFailure'),
              actions: ['propagateStep', 'abortRunningSteps', 'releaseStep'],
              target: 'halting',
            },
            { guard: 'isBreakpoint', actions: ['propagateStep', 'releaseStep'], target: 'halting' },
            { guard: 'leadsStraightToNextGroup', actions: ['releaseStep', 'openGroup', 'spawnSteps'] },
            { actions: ['releaseStep', 'spawnSteps'] },
          ],
          // An item has arrived, or the callbacks around a step have ended.
          'group.advanced': { actions: 'spawnSteps' },
        },
        always: [
          { guard: 'hasEnded', target: 'halting' },
          {
            guard: all('isGroupFinished', 'hasHeldBreakpoints'),
            actions: 'propagateHeldBreakpoints',
            target: 'halting',
          },
          { guard: all('isGroupFinished', 'hasResultsToGather'), target: 'gatheringResults' },
          { guard: all('isGroupFinished', 'hasNoGroupsLeft'), target: 'endingSteps' },
          { guard: 'isGroupFinished', target: 'choosingGroup' },
        ],
      },
      // Nothing new starts. Every running step is waited for, so that none can succeed unseen and miss its undo.
      halting: {
        entry: 'closeGroup',
        on: {
          [CHILD_DONE]: [
            { guard: 'isBreakpoint', actions: ['propagateStep', 'releaseStep'] },
            { actions: 'releaseStep' },
          ],
        },
        always: [
          { guard: all('isGroupIdle', 'hasResultsToGather'), target: 'gatheringResults' },
          { guard: 'isGroupIdle', target: 'endingSteps' },
        ],
      },
      gatheringResults: { entry: 'gatherResults', on: { 'results.gathered': { target: 'choosingGroup' } } },
      endingSteps: { entry: 'endSteps', on: { 'work.ended': onward } },
    },
  },
});

export const workflowChart: State = lifecycle('workflow', [
  enteringAroundAttempt,
  { name: 'working', guard: 'isUnderway', states: steps },
  leavingAroundAttempt(),
]);
