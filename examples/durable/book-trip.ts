/** An ordinary workflow. Nothing in it knows that it is durable. */
import { setTimeout as sleep } from 'node:timers/promises';
import * as z from 'zod';
import { defineTask, defineWorkflow } from 'taskchart';

const booking = (name: string, thing: string) =>
  defineTask({
    name,
    input: z.object({ traveller: z.string() }),
    async work(run) {
      console.log(`  booking the ${thing} for ${run.input.traveller} (idempotency key ${run.id})`);
      await sleep(700);
      if (thing === 'car') return run.fail('No cars left');
      run.locals.reference = `${thing}-${Math.floor(Math.random() * 9000 + 1000)}`;
      console.log(`  booked ${String(run.locals.reference)}`);
    },
    rollback(run) {
      if (run.locals.reference) console.log(`  cancelled ${String(run.locals.reference)}`);
    },
  });

export const BookTrip = defineWorkflow({ name: 'BookTrip' })
  .step(booking('BookFlight', 'flight'))
  .step(booking('BookHotel', 'hotel'))
  .step(booking('BookCar', 'car'));
