import * as z from 'zod';
import { transactional } from '../shared/bases.js';
import { sql } from '../shared/database.js';
import { Lines } from '../shared/lines.js';

export const ReserveStock = transactional.defineTask({
  name: 'ReserveStock',
  input: z.object({ orderId: z.string(), lines: Lines }),
  async work(run) {
    const { orderId, lines } = run.input;
    const stocked = await lockStock(lines.map((line) => line.sku));
    if (stocked.size === 0) return run.skip('Nothing to ship');
    for (const { sku, quantity } of lines.filter((line) => stocked.has(line.sku))) {
      if (!(await takeFromStock(sku, quantity)))
        return run.fail(`Not enough ${sku} in stock`, { code: 'sold_out', sku });
      await sql`insert into reservations values (${run.id}, ${orderId}, ${sku}, ${quantity})`;
    }
  },
  // It puts back what was reserved, not what was ordered: after a failure here, that is nothing.
  rollback: (run) => sql`
    with released as (delete from reservations where id = ${run.id} returning sku, quantity)
    update stock set quantity = stock.quantity + total
    from (select sku, sum(quantity) as total from released group by sku) as totals
    where stock.sku = totals.sku`,
});

/** Gives the products that are kept in stock. Locking in one order keeps two orders from waiting for each other. */
async function lockStock(skus: string[]): Promise<Set<string>> {
  const rows = await sql<{ sku: string }>`select sku from stock where sku = any(${skus}) order by sku for update`;
  return new Set(rows.map((row) => row.sku));
}

async function takeFromStock(sku: string, quantity: number): Promise<boolean> {
  const rows = await sql`
    update stock set quantity = quantity - ${quantity} where sku = ${sku} and quantity >= ${quantity} returning sku`;
  return rows.length > 0;
}
