/** Turns a list of phases into states. From any phase, a run goes straight to the first later one whose guard passes. */
import {
  all,
  has,
  type Action,
  type CallbackName,
  type EventName,
  type Guard,
  type GuardName,
  type State,
  type Transition,
} from './vocabulary.js';

export interface Phase {
  name: string;
  /** The phase is entered if this passes. Without a guard it always is. */
  guard?: Guard;
  /** The phase's states by name, given the transitions that lead on from it. */
  states(onward: Transition[]): Record<string, State>;
}

export interface Sequence {
  /** The transitions into the first phase that has something to do. */
  start: Transition[];
  states: Record<string, State>;
}

/** A phase whose entry action starts something, and that ends with the event which reports back. */
export const phase = (name: string, guard: Guard | undefined, entry: Action, until: EventName): Phase => ({
  name,
  guard,
  states: (onward) => ({ [name]: { entry, on: { [until]: onward } } }),
});

/** A phase that runs the callbacks of its name, if there are any and the guards pass. */
export const callbacks = (name: CallbackName, ...guards: GuardName[]): Phase =>
  phase(
    name,
    guards.length > 0 ? all(has(name), ...guards) : has(name),
    { type: 'runCallbacks', params: name },
    'callbacks.done',
  );

/** Chains phases in the order given. `exit` is taken once none is left. */
export function sequence(phases: Phase[], exit: Transition[]): Sequence {
  return phases.reduceRight<Sequence>(
    (later, { name, guard, states }) => {
      const own = Object.entries(states(later.start)).map(([id, state]) => [id, { id, ...state }] as const);
      return {
        start: guard ? [{ guard, target: `#${name}` }, ...later.start] : [{ target: `#${name}` }],
        states: { ...Object.fromEntries(own), ...later.states },
      };
    },
    { start: exit, states: {} },
  );
}

/** The same transitions, each taking one action on its way. */
export const doing = (actions: Action, transitions: Transition[]): Transition[] =>
  transitions.map((transition) => ({ ...transition, actions }));
