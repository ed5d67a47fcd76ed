import * as z from 'zod';
import { transactional } from '../shared/bases.js';
import { sql } from '../shared/database.js';

export const ConfirmOrder = transactional.defineTask({
  name: 'ConfirmOrder',
  input: z.object({ orderId: z.string(), chargeId: z.string() }),
  async work(run) {
    const { orderId, chargeId } = run.input;
    const rows = await sql`
      update orders set status = 'paid', charge_id = ${chargeId} where id = ${orderId} and status = 'pending' returning id`;
    if (rows.length === 0) return run.fail('The order is no longer pending', { code: 'not_pending' });
  },
  // The last step needs an undo too: the workflow can still be cancelled, or be a step of a larger one.
  rollback: (run) => sql`
    update orders set status = 'pending', charge_id = null
    where id = ${run.input.orderId} and status = 'paid' and charge_id = ${run.input.chargeId}`,
});
