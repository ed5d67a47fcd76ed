/** A task as XState sees it. */
import type {
  Actor,
  ActorLogic,
  AnyActorRef,
  AnyEventObject,
  EventObject,
  MachineSnapshot,
  MetaObject,
  StateSchema,
} from 'xstate';
import type { Result } from './result.js';
import type { Run } from './run.js';

type StateValue = 'initialized' | 'complete' | 'interrupted' | { executing: string | Record<string, string> };

type TaskSnapshot<Output> = MachineSnapshot<
  { readonly run: Run },
  { type: 'cancel' },
  Record<string, AnyActorRef | undefined>,
  StateValue,
  string,
  Output,
  MetaObject,
  StateSchema
>;

/** XState logic whose input is a task's input and whose output is its result. */
export type TaskMachine<Input, Output> = ActorLogic<
  TaskSnapshot<Output>,
  { type: 'cancel' },
  Input,
  AnyActorRef['system'],
  EventObject & AnyEventObject
>;

/** XState's logic is invariant, so a machine with declared failures has to say that it is one with any failure too. */
export type MachineOf<Input, Context, Output, Failures> = TaskMachine<Input, Result<Context, Output>> &
  TaskMachine<Input, Result<Context, Output, Failures>>;

/** The XState actor of one run. */
export type TaskActor<Output = Result> = Actor<TaskMachine<unknown, Output>>;
