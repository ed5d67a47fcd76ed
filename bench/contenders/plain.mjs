import { callback, charge, Input, input, items, middleware, refund } from '../work.mjs';

const task = async () => await charge(Input.parse(input));

async function decline() {
  await task();
  throw new Error('Declined');
}

async function saga(steps) {
  const done = [];
  try {
    for (const step of steps) done.push(await step());
    return done;
  } catch (error) {
    for (const output of done.reverse()) await refund(output);
    return error;
  }
}

export default {
  succeeds: task,
  fails: () => decline().catch((error) => error),
  async hooked() {
    await middleware(async () => {
      callback();
      const parsed = Input.parse(input);
      callback();
      await charge(parsed);
      callback();
    });
    callback();
    callback();
  },
  workflow: () => saga([task, task, task, task, task]),
  undone: () => saga([task, task, task, task, decline]),
  each: () => saga(items.map(() => task)),
};
