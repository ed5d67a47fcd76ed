import * as z from 'zod';
import { remote } from './bases.js';

export const AskManager = remote.defineTask({
  name: 'AskManager',
  input: z.object({ refundId: z.string(), orderId: z.string(), cents: z.int() }),
  async work(run) {
    const { refundId, orderId, cents } = run.input;
    await run.services.inbox.ask(refundId, `Refund $${(cents / 100).toFixed(2)} of ${orderId}?`);
  },
  rollback: (run) => run.services.inbox.withdraw(run.input.refundId),
});
