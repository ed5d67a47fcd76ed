import * as z from 'zod';
import { Approval } from './approval.js';
import { AskManager } from './ask-manager.js';
import { app } from './bases.js';
import { HoldAmount } from './hold-amount.js';
import { PayOut } from './pay-out.js';

const LIMIT = 10_000;

export const needsApproval = ({ cents }: { cents: number }): boolean => cents > LIMIT;

/** Strict, so that a client can put no other key into the context. */
export const RefundRequest = z.strictObject({ orderId: z.string().min(1), cents: z.int().min(1) });

export const RefundOrder = app
  .defineWorkflow({
    name: 'RefundOrder',
    input: RefundRequest.extend({ refundId: z.string().min(1) }),
    returns: ['payouts'],
  })
  .step(HoldAmount)
  .branch((run) => needsApproval(run.input), { true: [AskManager, Approval], false: [] })
  .each((run) => run.context.parts, PayOut, { as: 'part', into: 'payouts' });
