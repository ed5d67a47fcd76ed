import * as z from 'zod';
import { SimulatedClock, toPromise } from 'xstate';
import { answer, defineTask, defineWait, interpret } from 'taskchart';
import { tick } from '../support/helpers.js';

export const DAY = 86_400_000;

export const WAITING = { executing: { working: 'waiting' } };

const Verdict = z.object({ approved: z.boolean(), note: z.string().optional() });

export const Approval = defineWait({ name: 'Approval', returns: Verdict, timeout: 3 * DAY });

/** One for each `who`. */
export const Vote = defineWait({
  name: 'Vote',
  input: z.object({ who: z.union([z.string(), z.number()]) }),
  returns: Verdict,
  key: (run) => run.input.who,
});

/** A card whose charges are numbered, and are given back by the id in a run's own output. */
export function bank() {
  const charges = new Map();
  const refunded = [];
  let count = 0;
  const Charge = defineTask({
    name: 'Charge',
    input: z.object({ cents: z.int().default(100) }),
    returns: z.object({ chargeId: z.string() }),
    failures: { declined: z.object({ cents: z.int() }) },
    work(run) {
      if (run.input.cents > 1000) run.failWith('declined', { cents: run.input.cents }, 'Card declined');
      const chargeId = `ch_${++count}`;
      charges.set(chargeId, run.input.cents);
      return { chargeId };
    },
    rollback(run) {
      const { chargeId } = run.result.output;
      if (charges.delete(chargeId)) refunded.push(chargeId);
    },
  });
  return { Charge, refunded, charged: () => [...charges.values()] };
}

/** A simulated clock that knows how many of its timers are still to fire. */
export class CountingClock extends SimulatedClock {
  pending = new Set();

  setTimeout(fire, ms) {
    const id = super.setTimeout(() => (this.pending.delete(id), fire()), ms);
    this.pending.add(id);
    return id;
  }

  clearTimeout(id) {
    this.pending.delete(id);
    super.clearTimeout(id);
  }
}

/** Starts a run on a simulated clock. */
export function start(task, input = {}, options = {}) {
  const clock = new CountingClock();
  const actor = interpret(task, input, { clock, ...options });
  const ended = toPromise(actor.start());
  return {
    actor,
    clock,
    ended,
    state: () => actor.getSnapshot().value,
    hasEnded: () => actor.getSnapshot().status !== 'active',
    answer: (...values) => answer(actor, ...values),
    cancel: () => actor.send({ type: 'cancel' }),
    async pass(ms) {
      await tick();
      clock.increment(ms);
      await tick();
    },
  };
}
