import * as z from 'zod';
import { billing } from './base.js';
import { gateway } from './gateway.js';

/** A rollback is called only once. As a task of its own, this undo gets the billing retries. */
export const VoidCharge = billing.defineTask({
  name: 'VoidCharge',
  input: z.object({ chargeKey: z.string() }),
  work: (run) => gateway.void(run.input.chargeKey),
});
