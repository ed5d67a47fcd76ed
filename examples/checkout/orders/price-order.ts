import * as z from 'zod';
import { app } from '../shared/bases.js';
import { sql } from '../shared/database.js';
import { Lines } from '../shared/lines.js';

/** It only reads, so it needs neither a transaction nor a rollback. */
export const PriceOrder = app.defineTask({
  name: 'PriceOrder',
  input: z.object({ lines: Lines }),
  returns: z.object({ cents: z.int() }),
  async work(run) {
    let cents = 0;
    for (const [index, { sku, quantity }] of run.input.lines.entries()) {
      const [product] = await sql<{ cents: number }>`select cents from products where sku = ${sku}`;
      if (product) cents += product.cents * quantity;
      else run.errors.add(`lines.${index}.sku`, 'is not in the catalogue');
    }
    return { cents };
  },
});
