/** Medusa has no middleware or lifecycle callbacks, and no step for each item, so it sits those cases out. */
import { createStep, createWorkflow, StepResponse, WorkflowResponse } from '@medusajs/workflows-sdk';
import { charge, Input, input, refund } from '../work.mjs';

const step = (name) => createStep(name, async (given) => new StepResponse(await charge(Input.parse(given))), refund);
const decline = createStep('decline', async (given) => {
  await charge(Input.parse(given));
  throw new Error('Declined');
});
const steps = ['a', 'b', 'c', 'd', 'e'].map(step);

function run(name, list) {
  const flow = createWorkflow(name, (given) => new WorkflowResponse(list.map((one) => one(given)).at(-1)));
  return () => flow().run({ input, throwOnError: false });
}

export default {
  succeeds: run('succeeds', steps.slice(0, 1)),
  fails: run('fails', [decline]),
  workflow: run('workflow', steps),
  undone: run('undone', [...steps.slice(0, 4), decline]),
};
