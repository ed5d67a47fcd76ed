import * as z from 'zod';
import { app } from './bases.js';

const DAY = 86_400_000;

export const Verdict = z.object({ approved: z.boolean(), note: z.string().optional() });

export const Approval = app.defineWait({
  name: 'Approval',
  returns: Verdict,
  failures: { rejected: z.object({ note: z.string().optional() }) },
  timeout: 3 * DAY,
  callbacks: {
    afterExecution(run) {
      if (!run.context.approved) run.failWith('rejected', { note: run.context.note });
    },
  },
});
