/** The charts, joined with their implementations. */
import { createMachine, type AnyActor, type AnyActorScope, type AnyStateMachine } from 'xstate';
import { rollbackChart } from '../../machines/rollback.js';
import { taskChart } from '../../machines/task.js';
import type { State } from '../../machines/vocabulary.js';
import { workflowChart } from '../../machines/workflow.js';
import { frameOf } from '../runtime/calls/frame.js';
import type { Execution } from '../runtime/run/execution.js';
import type { ChartKind } from '../runtime/run/link.js';
import type { Run } from '../types/run.js';
import { isActorsOwn } from './internals.js';
import { implementations, meanings, needsActor, type Context } from './meanings.js';
import { refuseRestoring } from './persistence.js';
import { RunActor, type Charts } from './run-actor.js';
import { tables } from './table/switch.js';
import { Table } from './table/table.js';

export { subscribe as watch } from './internals.js';

/** `context` turns an actor's input into the machine's context. */
export function machineOf(
  chart: State,
  context?: (given: { input: unknown; self: AnyActor }) => Context,
): AnyStateMachine {
  const output = (given: { context: Context }): unknown => meanings.outputOf(meanings.subjectOf(given.context));
  return createMachine({ ...chart, context, output } as never, implementations as never);
}

/** Puts the table behind the machine's `transition`, for its real actors. */
export function useTable(machine: AnyStateMachine): Table<Execution> {
  const table = new Table(machine, meanings);
  const interpret = machine.transition;
  machine.transition = (snapshot, event, scope) =>
    (tables.areOn && isActorsOwn(scope) && table.transition(snapshot, event, scope)) ||
    interpret(snapshot, event, scope);
  return table;
}

/** Makes the actor the one that drives the run. */
export function attach(execution: Execution, actor: AnyActor, chart: ChartKind): Context {
  execution.link.actor = new RunActor(execution, actor, chart, charts);
  return { run: execution.calls.frame.run };
}

/**
 * A machine whose input is a run. It has no `context` function, which would be slower, and would make XState's
 * development build warn for each actor that an action starts.
 */
function sharedMachine(kind: ChartKind, chart: State): AnyStateMachine {
  const machine = machineOf(chart);
  const table = useTable(machine);
  refuseRestoring(machine);
  machine.getInitialSnapshot = (scope: AnyActorScope, run: Run) => {
    const execution = isActorsOwn(scope) && frameOf(run)?.execution;
    if (!execution) throw needsActor(undefined, "it is an actor's own logic, and not the task's `.machine`");
    return table.initial(scope, attach(execution, scope.self as AnyActor, kind), run);
  };
  return machine;
}

/** Every run shares these three machines. What differs between tasks is in the run. */
export const charts: Charts = {
  task: sharedMachine('task', taskChart),
  workflow: sharedMachine('workflow', workflowChart),
  rollback: sharedMachine('rollback', rollbackChart),
};
