/** Rollback. No error leaves these states early, and cancelling does not reach them. */
import { callbacks, phase, sequence, type Phase } from './phases.js';
import { all, CHILD_DONE, has, type Action, type State, type Transition } from './vocabulary.js';

/** A state in which user code runs, for at most `rollbackTimeout`. */
const timed = ({ entry = [], on, ...state }: State): State => ({
  ...state,
  entry: ['startRollbackTimer', ...[entry].flat()],
  exit: 'stopRollbackTimer',
  on: { ...on, 'rollback.timedOut': { actions: 'timeOutRollback' } },
});

const timedPhase = ({ name, guard, states }: Phase, first?: Action): Phase => ({
  name,
  guard,
  states(onward) {
    const state = states(onward)[name]!;
    return { [name]: timed(first ? { ...state, entry: [first, state.entry as Action] } : state) };
  },
});

const phases: Phase[] = [
  timedPhase(callbacks('beforeRollback', 'undoesItself')),
  timedPhase(
    phase('enteringAroundRollback', all(has('aroundRollback'), 'undoesItself'), 'enterAroundRollback', 'next.called'),
  ),
  {
    name: 'undoingSteps',
    guard: 'hasStepsToUndo',
    states: () => ({
      undoingSteps: {
        entry: 'undoLastStep',
        on: {
          [CHILD_DONE]: [
            { guard: 'hasStepsToUndo', actions: ['releaseUndo', 'undoLastStep'] },
            { actions: 'releaseUndo', target: 'undoingWork' },
          ],
        },
      },
    }),
  },
  {
    name: 'undoingWork',
    states: (onward) => ({
      undoingWork: timed({
        entry: 'callRollback',
        on: {
          'rollback.ended': [{ guard: 'hasLateWorkToUndo', target: 'undoingWork', reenter: true }, ...onward],
          'rollback.threw': [
            {
              guard: all('mayRetryRollback', 'hasRollbackRetryDelay'),
              actions: 'noteRollbackRetry',
              target: 'waitingToRetryRollback',
            },
            { guard: 'mayRetryRollback', actions: 'noteRollbackRetry', target: 'undoingWork', reenter: true },
            { actions: 'recordRollbackFailure', target: 'givingUpRollback' },
          ],
        },
      }),
      waitingToRetryRollback: {
        entry: 'startRollbackRetryDelay',
        exit: 'endDelay',
        on: { 'delay.ended': { target: 'undoingWork' } },
      },
      givingUpRollback: { always: [{ guard: 'hasLateWorkToUndo', target: 'undoingWork' }, ...onward] },
    }),
  },
  timedPhase(phase('leavingAroundRollback', 'isInsideAroundRollback', 'leaveAroundRollback', 'layers.done')),
  timedPhase(callbacks('afterRollback', 'undoesItself'), 'tallyRollback'),
];

/** The rollback as one compound state, which a run that ends badly enters by itself. */
export function rollbackStates(onward: Transition[]): State {
  const { start, states } = sequence(phases, onward);
  return {
    entry: 'beginRollback',
    exit: 'endRollback',
    initial: 'startingRollback',
    states: { startingRollback: { id: 'startingRollback', always: start }, ...states },
  };
}

/** The same states as an actor of their own, to undo a run whose actor has ended: a step, or any run once more. */
export const rollbackChart: State = {
  id: 'rollback',
  initial: 'initialized',
  states: {
    initialized: { entry: 'beginUndo', on: { start: { target: 'rollingBack' } } },
    rollingBack: { id: 'rollingBack', ...rollbackStates([{ target: '#undone' }]) },
    undone: { id: 'undone', type: 'final', entry: 'finishUndo' },
  },
};
