import * as z from 'zod';
import { remote } from './bases.js';

export const Part = z.object({ paymentId: z.string(), cents: z.int().min(1) });

export const PayOut = remote.defineTask({
  name: 'PayOut',
  description: "Sends money back to where one of the order's payments came from.",
  input: z.object({ part: Part }),
  returns: z.object({ payoutId: z.string() }),
  failures: { accountClosed: z.object({ paymentId: z.string() }) },
  async work(run) {
    // The key is `run.id`, not the refund's id: a refund uses this task once for each payment.
    const { id, status, paymentId } = await run.services.gateway.pay(run.id, run.input.part, run.signal);
    if (status === 'accountClosed') return run.failWith('accountClosed', { paymentId });
    return { payoutId: id };
  },
  async rollback(run) {
    if (run.result.failure?.code === 'accountClosed') return;
    // By key, not by `payoutId`: if the reply was lost, the money has gone and we never learnt the id.
    await run.services.gateway.reverse(run.id, run.signal);
  },
});
