import * as z from 'zod';

/** What a customer orders. */
export const Lines = z.array(z.object({ sku: z.string().min(1), quantity: z.int().min(1).max(100) })).min(1);
