/** `Task.machine`: logic for users' own machines, whose input is the task's. */
import type { AnyMachineSnapshot, AnyStateMachine } from 'xstate';
import { taskChart } from '../../machines/task.js';
import { workflowChart } from '../../machines/workflow.js';
import { blueprintOf } from '../model/definition/blueprint.js';
import { DefinitionError } from '../model/faults/definition-error.js';
import { frameOf } from '../runtime/calls/frame.js';
import type { Execution } from '../runtime/run/execution.js';
import type { AnyTask } from '../types/task.js';
import { followHosts } from './hosts.js';
import { adoptActor } from './inspection.js';
import { isActorsOwn, isRunning, STOP } from './internals.js';
import { attach, machineOf, useTable } from './machines.js';
import type { Context } from './meanings.js';
import { refuseRestoring } from './persistence.js';
import { prepare } from './prepare.js';
import type { RunActor } from './run-actor.js';

const executionIn = ({ context }: AnyMachineSnapshot): Execution | undefined =>
  frameOf((context as Partial<Context> | undefined)?.run)?.execution;

/**
 * `@xstate/react` drops every observer before it stops an actor, and in StrictMode starts the same actor again at once.
 * That must not end the run or repeat its work, so such a stop counts only if the actor is still stopped a moment later.
 */
function noticeStop(actor: RunActor): void {
  void Promise.resolve().then(() => {
    if (!isRunning(actor.ref)) for (const stopped of actor.tree) stopped.complete();
  });
}

function noticeStart({ link, task }: Execution): void {
  if (link.isStopped) {
    throw new DefinitionError(
      `${task.name} was stopped with its host, and cannot be started again. Invoke it anew, or use a durable run ` +
        '(taskchart/durable) for one that outlives its host.',
    );
  }
  const actor = link.actor as RunActor;
  for (const started of actor.tree) started.observe();
  link.onRelease(followHosts(actor.ref));
}

function hosted(machine: AnyStateMachine): AnyStateMachine {
  refuseRestoring(machine);
  const { start, transition } = machine;
  const provide = machine.provide.bind(machine);
  machine.start = (snapshot: AnyMachineSnapshot) => {
    const execution = snapshot.status === 'active' && executionIn(snapshot);
    if (execution) noticeStart(execution);
    start(snapshot);
  };
  machine.transition = (snapshot, event, scope) => {
    const actor = event.type === STOP && isActorsOwn(scope) && executionIn(snapshot)?.link.actor;
    if (actor) noticeStop(actor as RunActor);
    return transition(snapshot, event, scope);
  };
  // The table knows only the library's own guards and actions, so a machine with others runs on XState's interpreter.
  machine.provide = (implementations) => hosted(provide(implementations));
  return machine;
}

export function standaloneMachine(task: AnyTask): AnyStateMachine {
  const { kind } = blueprintOf(task);
  const machine = machineOf(kind === 'task' ? taskChart : workflowChart, ({ input, self }) => {
    const execution = prepare(task, input, { clock: self.clock });
    adoptActor(execution, self);
    return attach(execution, self, kind);
  });
  useTable(machine);
  return hosted(machine);
}
