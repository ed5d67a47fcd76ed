import { sql } from '../shared/database.js';

/** How many of each product are on the shelves. */
export async function stockLeft(): Promise<Record<string, number>> {
  const rows = await sql<{ sku: string; quantity: number }>`select sku, quantity from stock order by sku`;
  return Object.fromEntries(rows.map((row) => [row.sku, row.quantity]));
}
