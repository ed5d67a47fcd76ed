/** What DBOS knows our runs by. Stored runs carry these names. */
import { createHash } from 'node:crypto';

export const APPLICATION = 'taskchart';

/** The workflow that gives a run to a worker, until the run ends or only waits. */
export const TURN = 'taskchart.turn';

export const QUEUE = 'taskchart';
/** Runs that have outlived several workers. A worker takes one at a time, so a harmful one brings no other down. */
export const SUSPECTS_QUEUE = 'taskchart-suspects';

/** The id of a worker that knows `TURN` begins so. */
export const WORKER_PREFIX = 'worker-';

/** In format 1 a run was one workflow, its batches were steps, and requests to it were messages. */
export const FORMAT_1 = { workflow: 'taskchart', step: 'batch', cancel: 'cancel', resume: 'resume' } as const;

/** The schema that holds all of an application's tables, DBOS's and ours. It never needs quoting. */
export function schemaOf(app: string | undefined): string {
  if (app === undefined) return 'dbos';
  if (/^[a-z0-9_]{1,40}$/.test(app)) return `taskchart_${app}`;
  const readable = app.toLowerCase().replace(/[^a-z0-9]/g, '_');
  return `taskchart_${readable.slice(0, 30)}_${createHash('sha256').update(app).digest('hex').slice(0, 12)}`;
}
