/**
 * A workflow: the lifecycle around groups of steps, each step a child actor. Every kind of group runs its steps in the
 * same states. A branch has one more before them, and a loop two after them.
 */
import { branchStates } from './branch.js';
import { enteringAroundAttempt, leavingAroundAttempt, lifecycle } from './lifecycle.js';
import { loopStates } from './loop.js';
import type { Phase } from './phases.js';
import { all, CHILD_DONE, type State, type Transition } from './vocabulary.js';

const stepEnded: Transition[] = [
  { guard: all('isBreakpoint', 'continuesOnFailure'), actions: ['holdBreakpoint', 'releaseStep', 'spawnSteps'] },
  {
    guard: all('isBreakpoint', 'cancelsOnFailure'),
    actions: ['propagateStep', 'abortRunningSteps', 'releaseStep'],
    target: 'halting',
  },
  { guard: 'isBreakpoint', actions: ['propagateStep', 'releaseStep'], target: 'halting' },
  { guard: 'leadsStraightToNextGroup', actions: ['releaseStep', 'openGroup', 'spawnSteps'] },
  { actions: ['releaseStep', 'spawnSteps'] },
];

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
          { guard: 'isBranchNext', actions: 'openGroup', target: 'choosingArm' },
          { actions: 'openGroup', target: 'runningSteps' },
        ],
      },
      checkingCondition: {
        entry: 'checkCondition',
        on: {
          'condition.met': [
            { guard: all('isInBranch', 'isUnderway'), target: 'choosingArm' },
            { target: 'runningSteps' },
          ],
          'condition.unmet': { target: 'choosingGroup' },
        },
      },
      ...branchStates,
      runningSteps: {
        entry: 'spawnSteps',
        on: {
          [CHILD_DONE]: stepEnded,
          // An item has arrived, the callbacks around a step have ended, or a step has begun or ceased to wait.
          'group.advanced': { actions: 'spawnSteps' },
        },
        always: [
          { guard: 'hasEnded', target: 'halting' },
          { guard: 'areAllStepsWaiting', target: 'waiting' },
          {
            guard: all('isGroupFinished', 'hasHeldBreakpoints'),
            actions: 'propagateHeldBreakpoints',
            target: 'halting',
          },
          { guard: all('isGroupFinished', 'isInLoop'), target: 'askingUntil' },
          { guard: all('isGroupFinished', 'hasResultsToGather'), target: 'gatheringResults' },
          { guard: all('isGroupFinished', 'hasNoGroupsLeft'), target: 'endingSteps' },
          { guard: 'isGroupFinished', target: 'choosingGroup' },
        ],
      },
      // So that whoever subscribes to the outermost run can tell that nothing in it is at work.
      waiting: {
        entry: 'announceWaiting',
        exit: 'announceResuming',
        on: {
          [CHILD_DONE]: stepEnded.map((transition) => ({ target: 'runningSteps', ...transition })),
          'group.advanced': { actions: 'spawnSteps' },
        },
        always: [
          { guard: 'hasEnded', target: 'halting' },
          { guard: 'isAnyStepAtWork', target: 'runningSteps' },
        ],
      },
      ...loopStates,
      // Nothing new starts. Every running step is waited for, so that none can succeed unseen and miss its undo.
      halting: {
        entry: ['closeGroup', 'endWaitsInVain'],
        on: {
          [CHILD_DONE]: [
            { guard: 'isBreakpoint', actions: ['propagateStep', 'releaseStep', 'endWaitsInVain'] },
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
