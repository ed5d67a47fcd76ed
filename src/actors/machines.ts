/** The charts, joined with their implementations. */
import { Actor, createMachine, type AnyActor, type AnyActorRef, type AnyStateMachine, type Observer } from 'xstate';
import { rollbackChart } from '../../machines/rollback.js';
import { taskChart } from '../../machines/task.js';
import type { CallbackName, State } from '../../machines/vocabulary.js';
import { workflowChart } from '../../machines/workflow.js';
import { report } from '../logging/report.js';
import { runCallbackPhase } from '../run/callbacks.js';
import type { Charts, Execution } from '../run/execution.js';
import { executionOf } from '../run/frame.js';
import { stop } from '../run/lifecycle.js';
import type { Run } from '../run/types.js';
import { shielded } from '../support/async.js';
import { actions, guards } from './implementations.js';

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
  delays: { retryDelay: ({ context }: Arguments) => executionOf(context.run).exception!.delay },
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
function attach(execution: Execution, actor: AnyActor): Arguments['context'] {
  execution.actor = actor;
  actor.subscribe = subscribeShielded as AnyActor['subscribe'];
  // Exit actions do not run when an actor is stopped, so only a subscriber can tell.
  watch(actor, { complete: () => void (execution.actor === actor && stop(execution)), error: () => stop(execution) });
  return { run: execution.frame.run };
}

/** `prepare` turns the actor's input into the state of its run. */
export function machineFor(chart: State, prepare: (input: unknown, actor: AnyActor) => Execution): AnyStateMachine {
  const config = {
    ...chart,
    context: ({ input, self }: { input: unknown; self: AnyActor }) => attach(prepare(input, self), self),
    output: ({ context }: Arguments) => executionOf(context.run).result,
  };
  return createMachine(config as never, implementations as never);
}

const fromRun = (run: unknown): Execution => executionOf(run as Run);

/** Every run shares these three machines. What differs between tasks is in the run, which is the actor's input. */
export const charts: Charts = {
  task: machineFor(taskChart, fromRun),
  workflow: machineFor(workflowChart, fromRun),
  rollback: machineFor(rollbackChart, fromRun),
};
