/** Rollback. No error leaves these states early, and cancelling does not reach them. */
import { callbacks, phase, sequence, type Phase } from './phases.js';
import { all, CHILD_DONE, has, type State, type Transition } from './vocabulary.js';

const phases: Phase[] = [
  callbacks('beforeRollback', 'undoesItself'),
  phase('enteringAroundRollback', all(has('aroundRollback'), 'undoesItself'), 'enterAroundRollback', 'next.called'),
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
  phase('undoingWork', undefined, 'callRollback', 'rollback.ended'),
  phase('leavingAroundRollback', 'isInsideAroundRollback', 'leaveAroundRollback', 'layers.done'),
  callbacks('afterRollback', 'undoesItself'),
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

/** The same states as an actor of their own, which a workflow spawns to undo a step whose actor has ended. */
export const rollbackChart: State = {
  id: 'rollback',
  initial: 'initialized',
  states: {
    initialized: { entry: 'beginUndo', on: { start: { target: 'rollingBack' } } },
    rollingBack: { id: 'rollingBack', ...rollbackStates([{ target: '#undone' }]) },
    undone: { id: 'undone', type: 'final', entry: 'finishUndo' },
  },
};
