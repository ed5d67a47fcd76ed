import * as z from 'zod';
import { ChargeCard } from '../billing/charge-card.js';
import { ReserveStock } from '../inventory/reserve-stock.js';
import { app } from '../shared/bases.js';
import { Lines } from '../shared/lines.js';
import { ConfirmOrder } from './confirm-order.js';
import { CreateOrder } from './create-order.js';
import { PriceOrder } from './price-order.js';

/**
 * The workflow has no transaction, since one would hold its locks while the gateway answers, and could not take a
 * charge back. Each step commits by itself, and if a later one fails, the rollbacks run, last first.
 */
export const PlaceOrder = app
  .defineWorkflow({
    name: 'PlaceOrder',
    input: z.object({ email: z.email(), cardToken: z.string().min(1), lines: Lines }),
    returns: ['orderId', 'chargeId'],
  })
  .step(PriceOrder)
  .step(CreateOrder)
  .step(ReserveStock)
  .step(ChargeCard)
  .step(ConfirmOrder);
