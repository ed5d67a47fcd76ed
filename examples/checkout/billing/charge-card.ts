import * as z from 'zod';
import { billing } from './base.js';
import { gateway } from './gateway.js';

export const ChargeCard = billing.defineTask({
  name: 'ChargeCard',
  input: z.object({ cardToken: z.string().min(1), cents: z.int().min(1) }),
  returns: z.object({ chargeId: z.string() }),
  async work(run) {
    // Every attempt has the same `run.id`, so a retry cannot charge twice.
    const charge = await gateway.charge(run.id, run.input, run.signal);
    if (charge.status !== 'paid') return run.fail('Card declined', { code: 'card_declined' });
    return { chargeId: charge.id };
  },
  async rollback(run) {
    if (run.result.metadata.code === 'card_declined') return;
    // By key, not by `chargeId`: if the reply was lost, the card is charged and we never learnt the id.
    await gateway.void(run.id);
  },
});
