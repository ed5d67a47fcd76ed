/** The least that an XState run can cost: two states, and one invoked promise. */
import { createActor, createMachine, fromPromise, toPromise } from 'xstate';
import { charge, Input, input } from '../work.mjs';

const machine = createMachine({
  initial: 'working',
  states: {
    working: {
      invoke: {
        src: fromPromise(({ input }) => charge(Input.parse(input))),
        input: ({ event }) => event.input,
        onDone: 'done',
      },
    },
    done: { type: 'final' },
  },
});

export default { succeeds: () => toPromise(createActor(machine, { input }).start()) };
