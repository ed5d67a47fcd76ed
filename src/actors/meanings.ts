/** The charts' guards and actions, in the form that the table takes and in the form that XState does. */
import type { AnyActorRef } from 'xstate';
import type { CallbackName } from '../../machines/vocabulary.js';
import { DefinitionError } from '../model/faults/definition-error.js';
import { runCallbackPhase } from '../runtime/calls/callbacks.js';
import { executionOf, frameOf } from '../runtime/calls/frame.js';
import type { Execution } from '../runtime/run/execution.js';
import type { Run } from '../types/run.js';
import { actions, guards } from './implementations.js';
import { hasStarted, isProcessing } from './internals.js';
import type { RunActor } from './run-actor.js';
import type { Meaning, Meanings } from './table/names.js';

/** A machine's context. */
export interface Context {
  readonly run: Run;
}

export const meanings: Meanings<Execution> = {
  guards: { ...guards, hasCallbacks: (run, _child, hook: CallbackName) => run.plan.hooks[hook].length > 0 },
  actions: { ...actions, runCallbacks: (run, _child, hook: CallbackName) => runCallbackPhase(run, hook) },
  traits: ['hasCallbacks', 'hasMiddleware'],
  subjectOf: (context) => executionOf((context as Context).run),
  definitionOf: (run) => run.plan,
  outputOf: (run) => run.outcome.result,
};

interface Arguments {
  readonly context: Context;
  readonly event: { readonly actorId: string };
  readonly self: AnyActorRef;
}

/** Says why XState's pure functions, which run no actions, can go no further. */
export const needsActor = (run: Partial<Run> | undefined, why: string, cause?: unknown): DefinitionError =>
  new DefinitionError(
    `${run?.name ?? 'A task'}: its machine cannot be stepped here without a running actor, because ${why}. ` +
      'Start it with interpret() or createActor(), or read its states with toDirectedGraph() or toMermaid().',
    { cause },
  );

const guardFor =
  (name: string, passes: Meaning<Execution, boolean>) =>
  ({ context: { run }, event }: Arguments, params: never): boolean => {
    try {
      return passes(executionOf(run), event.actorId, params);
    } catch (error) {
      const actor = frameOf(run)?.execution.link.actor as RunActor | undefined;
      if (actor && isProcessing(actor.ref)) throw error;
      throw needsActor(run, `the guard "${name}" depends on what its work and steps have really done`, error);
    }
  };

const actionFor =
  (name: string, act: Meaning<Execution, unknown>) =>
  ({ context: { run }, event, self }: Arguments, params: never): unknown => {
    if (!hasStarted(self)) throw needsActor(run, `the action "${name}" does real work`);
    return act(executionOf(run), event.actorId, params);
  };

const adapt = <Given>(table: Record<string, Given>, make: (name: string, given: Given) => unknown): object =>
  Object.fromEntries(Object.entries(table).map(([name, given]) => [name, make(name, given)]));

export const implementations = {
  guards: adapt(meanings.guards, guardFor),
  actions: adapt(meanings.actions, actionFor),
};
