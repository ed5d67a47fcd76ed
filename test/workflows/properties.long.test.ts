import fc from 'fast-check';
import { expect, test } from 'vitest';
import { toPromise } from 'xstate';
import { interpret } from 'taskchart';
import { memoryLogger, tick } from '../support/helpers.js';
import { build, OUTCOME, trees } from '../support/trees.js';

const SEED = Number(process.env.SEED ?? 20_261_221);
const RUNS = Number(process.env.RUNS ?? 1500);

const DUE = {
  success: ['onComplete', 'onExecuted', 'onSuccess', 'onGood'],
  skipped: ['onInterrupted', 'onExecuted', 'onSkipped', 'onGood'],
  failed: ['onInterrupted', 'onExecuted', 'onFailed', 'onBad'],
};

/** No wait, a few microtasks, or a few turns of the event loop. */
async function pause(length) {
  for (let turn = 0; turn < length % 4; turn++) await (length < 4 ? undefined : tick());
}

/** Timers fire after some turns of the event loop, so a grace can run out at any point. */
function turnClock(turns) {
  const timers = new Set();
  return {
    timers,
    setTimeout(action) {
      const timer = {};
      timers.add(timer);
      void (async () => {
        for (let turn = 0; turn < turns && timers.has(timer); turn++) await tick();
        if (timers.delete(timer)) action();
      })();
      return timer;
    },
    clearTimeout: (timer) => timers.delete(timer),
  };
}

async function play({ tree, pauses, cancel, grace }) {
  const calls = [];
  const parents = new Map();
  const controller = new AbortController();
  const clock = turnClock(grace);
  let count = 0;
  const flow = build(tree, (run, place) => {
    if (run) calls.push({ id: run.id, place, status: run.result?.status, aborted: run.signal.aborted });
    if (count === cancel?.at) {
      const stop = () =>
        cancel.byEvent ? actor.getSnapshot().status === 'active' && actor.send({ type: 'cancel' }) : controller.abort();
      if (cancel.after === 0) stop();
      else void pause(cancel.after).then(stop);
    }
    const length = pauses[count++ % pauses.length];
    return length > 0 && pause(length);
  });
  const inspect = ({ type, actorRef }) => {
    if (type !== '@xstate.actor' || !actorRef._parent || actorRef.id.endsWith('(rollback)')) return;
    parents.set(actorRef.options.input.id, actorRef._parent.options.input.id);
  };
  const actor = interpret(
    flow,
    {},
    { signal: controller.signal, clock, inspect, settings: { logger: memoryLogger() } },
  );
  const stuck = (async () => {
    for (let seen = -1, idle = 0; idle < 200 && actor.getSnapshot().status === 'active'; seen = count, await tick()) {
      idle = seen === count ? idle + 1 : 0;
    }
  })();
  const result = await Promise.race([toPromise(actor.start()), stuck]);
  return { result, calls, parents, timers: clock.timers };
}

/** Names sort in declaration order, and the items of an `each` are numbers. */
const byDeclaration = (one, other) =>
  one.task.name.localeCompare(other.task.name) || one.context.item - other.context.item;

const plays = fc.record({
  tree: trees,
  pauses: fc.array(fc.constantFrom(0, 0, 0, 1, 2, 3, 5, 6, 7), { minLength: 1, maxLength: 23 }),
  cancel: fc.option(fc.record({ at: fc.nat(80), after: fc.nat(7), byEvent: fc.boolean() }), { freq: 2 }),
  grace: fc.constantFrom(1, 2, 50),
});

test('any workflow, with any fault and a cancel at any moment, settles and undoes just what it must', async () => {
  const seen = { undone: 0, cancelled: 0, abandoned: 0, succeeded: 0 };
  const property = fc.asyncProperty(plays, async (given) => {
    const { result, calls, parents, timers } = await play(given);
    expect(result, 'the run settles').toBeDefined();
    expect(timers.size).toBe(0);
    const { results, size } = result.chain;
    expect(results).toHaveLength(size);
    const byId = new Map(results.map((one) => [one.id, one]));
    const isUnder = (one, test) =>
      parents.has(one.id) && [byId.get(parents.get(one.id))].some((above) => test(above) || isUnder(above, test));
    const undoneAt = (one) => calls.findIndex(({ id, place }) => id === one.id && place === 'rollback');

    for (const one of results) {
      const own = calls.filter(({ id }) => id === one.id);
      const times = (place) => own.filter((call) => call.place === place).length;
      const inFailedWorkflow = isUnder(one, (above) => above.failed);
      const outcomes = own.filter(({ place }) => OUTCOME.includes(place));
      expect(outcomes.map(({ place, status }) => [place, status])).toEqual(
        DUE[one.status].map((hook) => [hook, one.status]),
      );

      if (one.success) expect(times('rollback'), one.task.name).toBe(inFailedWorkflow ? 1 : 0);
      else if (one.skipped) expect(times('rollback')).toBe(0);
      else if (times('work') > 0) expect(times('rollback'), one.task.name).toBe(1);
      else expect(times('rollback')).toBeLessThanOrEqual(1);
      expect(own.filter(({ place, aborted }) => place === 'rollback' && aborted)).toEqual([]);
      if (!result.success || inFailedWorkflow || !one.success) expect(times('onRootSuccess')).toBe(0);

      const undone = results.filter((step) => parents.get(step.id) === one.id && step.success && undoneAt(step) >= 0);
      const order = [...undone.sort(byDeclaration).reverse(), ...(undoneAt(one) >= 0 ? [one] : [])].map(undoneAt);
      expect(order).toEqual(order.toSorted((a, b) => a - b));
      seen.undone += undone.length;
    }
    seen.cancelled += Number(result.source === 'cancelled');
    seen.abandoned += Number(result.abandoned);
    seen.succeeded += Number(result.success);
  });
  await fc.assert(property, { seed: SEED, numRuns: RUNS });
  for (const [kind, count] of Object.entries(seen)) expect(count, kind).toBeGreaterThan(10);
}, 600_000);
