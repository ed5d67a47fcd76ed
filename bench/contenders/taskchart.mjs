import { defineTask, defineWorkflow } from '../../dist/index.js';
import { callback, charge, Input, input, items, middleware, refund } from '../work.mjs';

const Charge = defineTask({ name: 'Charge', input: Input, returns: ['chargeId'], work: (run) => charge(run.input) });
const Decline = Charge.extend({
  name: 'Decline',
  work: async (run) => (await charge(run.input), run.fail('Declined')),
});
const hooks = ['beforeValidation', 'beforeExecution', 'afterExecution', 'onSuccess', 'onExecuted'];
const Hooked = Charge.extend({
  middleware: (_run, next) => middleware(next),
  callbacks: Object.fromEntries(hooks.map((hook) => [hook, callback])),
});
const steps = ['A', 'B', 'C', 'D', 'E'].map((name) => Charge.extend({ name, rollback: refund }));
const flowOf = (tasks) => tasks.reduce((flow, task) => flow.step(task), defineWorkflow({ name: 'Flow' }));
const Succeeds = flowOf(steps);
const Undone = flowOf([...steps.slice(0, 4), Decline]);
const Each = defineWorkflow({ name: 'Each' }).each(() => items, steps[0], { into: 'charges' });

export default {
  succeeds: () => Charge.execute(input),
  fails: () => Decline.execute(input),
  hooked: () => Hooked.execute(input),
  workflow: () => Succeeds.execute(input),
  undone: () => Undone.execute(input),
  each: () => Each.execute(input),
};
