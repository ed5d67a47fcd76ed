import * as z from 'zod';
import { remote } from './bases.js';
import { Part, PayOut } from './pay-out.js';

export const HoldAmount = remote.defineTask({
  name: 'HoldAmount',
  description: 'Sets the amount aside, so that no other refund can take it.',
  input: z.object({ orderId: z.string(), cents: z.int() }),
  returns: z.object({ parts: z.array(Part) }),
  failures: { unknownOrder: z.object({}), tooMuch: z.object({ refundable: z.int() }) },
  async work(run) {
    const hold = await run.services.books.hold(run.id, run.input.orderId, run.input.cents);
    if (!hold) return run.failWith('unknownOrder');
    if ('refundable' in hold) return run.failWith('tooMuch', hold);
    return hold;
  },
  async rollback(run) {
    // An undo that fails does not stop the earlier ones. Were the amount released now, it could be refunded twice.
    const mayBePaid = run.chain.results.some((one) => one.task.name === PayOut.name && one.outstanding.length > 0);
    if (mayBePaid) throw new Error('A payout may still stand, so the amount stays held');
    await run.services.books.release(run.id);
  },
});
