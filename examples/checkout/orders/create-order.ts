import * as z from 'zod';
import { transactional } from '../shared/bases.js';
import { sql } from '../shared/database.js';

export const CreateOrder = transactional.defineTask({
  name: 'CreateOrder',
  input: z.object({ email: z.email(), cents: z.int() }),
  returns: z.object({ orderId: z.string() }),
  async work(run) {
    await sql`insert into orders values (${run.id}, ${run.input.email}, ${run.input.cents}, 'pending')`;
    return { orderId: run.id };
  },
  rollback: (run) => sql`update orders set status = 'cancelled' where id = ${run.id}`,
});
