/** The charts, joined with their implementations. */
import { Actor, createMachine } from 'xstate';
import type { AnyActor, AnyActorRef, AnyActorScope, AnyStateMachine, Observer } from 'xstate';
import { rollbackChart } from '../../machines/rollback.js';
import { taskChart } from '../../machines/task.js';
import type { ActionName, CallbackName, State } from '../../machines/vocabulary.js';
import { workflowChart } from '../../machines/workflow.js';
import { runCallbackPhase } from '../runtime/calls/callbacks.js';
import { executionOf } from '../runtime/calls/frame.js';
import { report } from '../runtime/logging/report.js';
import type { Execution } from '../runtime/run/execution.js';
import { stop } from '../runtime/run/lifecycle.js';
import type { ChartKind } from '../runtime/run/link.js';
import { shielded } from '../support/async.js';
import type { Run } from '../types/run.js';
import { actions, guards } from './implementations.js';
import { RunActor, type Charts } from './run-actor.js';

interface Arguments {
  context: { run: Run };
  event: { actorId: string };
}

const adapt = (table: Record<string, (execution: Execution, child: string) => unknown>): object =>
  Object.fromEntries(
    Object.entries(table).map(([name, fn]) => [
      name,
      ({ context, event }: Arguments) => fn(executionOf(context.run), event.actorId),
    ]),
  );

const implementations = {
  guards: {
    ...adapt(guards),
    hasCallbacks: ({ context }: Arguments, hook: CallbackName) => executionOf(context.run).plan.hooks[hook].length > 0,
  },
  actions: {
    ...adapt(actions),
    runCallbacks: ({ context }: Arguments, hook: CallbackName) => runCallbackPhase(executionOf(context.run), hook),
  },
};

type Listener = ((value?: unknown) => unknown) | undefined;

/** XState turns what a subscriber throws into an uncaught exception, which would take every other run down too. */
function subscribeShielded(
  this: AnyActor,
  next?: Observer<unknown> | Listener,
  error?: Listener,
  complete?: Listener,
): unknown {
  const observer = (typeof next === 'object' ? next : { next, error, complete }) as Record<string, Listener>;
  const execution = executionOf((this.getSnapshot() as Arguments).context.run);
  const shield = (name: string): Listener =>
    observer[name] &&
    ((value) =>
      shielded(
        () => observer[name]!(value),
        (thrown) => report.observerError(execution, 'subscriber', thrown),
      ));
  return watch(this, { next: shield('next'), error: shield('error'), complete: shield('complete') });
}

/** Subscribes the library's own code. */
export const watch = (actor: AnyActorRef, observer: Observer<unknown>): unknown =>
  Actor.prototype.subscribe.call(actor, observer as never);

/** Makes the actor the one that drives the run. */
function attach(execution: Execution, actor: AnyActor, chart: State): Arguments['context'] {
  const { link } = execution;
  const own = (link.actor = new RunActor(actor, chart.id as ChartKind, charts));
  actor.subscribe = subscribeShielded as AnyActor['subscribe'];
  // Exit actions do not run when an actor is stopped, so only a subscriber can tell.
  watch(actor, { complete: () => void (link.actor === own && stop(execution)), error: () => stop(execution) });
  return { run: execution.calls.frame.run };
}

const configFor = (chart: State): object => ({
  ...chart,
  output: ({ context }: Arguments) => executionOf(context.run).outcome.result,
});

/** A machine for users' own actors. `prepare` turns the actor's input into the state of its run. */
export function machineFor(chart: State, prepare: (input: unknown, actor: AnyActor) => Execution): AnyStateMachine {
  const context = ({ input, self }: { input: unknown; self: AnyActor }): unknown =>
    attach(prepare(input, self), self, chart);
  return createMachine({ ...configFor(chart), context } as never, implementations as never);
}

/**
 * A machine whose input is a run. Every actor of it starts from the same snapshot, which is therefore worked out once.
 * A `context` function would be slower, and makes XState's development build warn for each actor that an action starts.
 */
function sharedMachine(chart: State): AnyStateMachine {
  const machine: AnyStateMachine = createMachine(configFor(chart) as never, implementations as never);
  const first = machine.resolveState({ value: chart.initial!, context: {} });
  const type = chart.states![chart.initial!]!.entry as ActionName;
  machine.getInitialSnapshot = (scope: AnyActorScope, run: Run) => {
    const execution = executionOf(run);
    scope.actionExecutor({ type, exec: () => actions[type](execution, '') } as never);
    return { ...first, context: attach(execution, scope.self as AnyActor, chart), children: {} };
  };
  return machine;
}

/** Every run shares these three machines. What differs between tasks is in the run. */
export const charts: Charts = {
  task: sharedMachine(taskChart),
  workflow: sharedMachine(workflowChart),
  rollback: sharedMachine(rollbackChart),
};
