/** What the command and the page do to stored runs, and what they then say of each. */
import type { RunRow } from '../../types/operations.js';
import type { Action, Mended } from '../protocol.js';
import { hasEnded } from '../wording.js';
import { whyOutstanding } from './causes.js';
import { rowOf, rowsOf, type Desk } from './desk.js';
import { inLanes } from './lanes.js';

const AT_ONCE = 25;
/** Long enough for a request to be stored, and for a worker that is restarting to come back. */
const WITHOUT_WORKER_MS = 10_000;

export interface MendOptions {
  /** Milliseconds to wait for the undos of one run. */
  timeout: number;
  /** Whether to delete a run that has something outstanding. */
  force?: boolean;
  /** Once it has aborted, no further run is begun. */
  signal?: AbortSignal;
  onEach(mended: Mended): void;
}

type Verdict = Omit<Mended, 'id'>;

const done = (message: string): Verdict => ({ outcome: 'done', message });
const refused = (message: string): Verdict => ({ outcome: 'refused', message });

const noWorker = ({ version }: RunRow): string => `no worker${version ? ` of version ${version}` : ''} is alive`;

const orLater = async ({ operations }: Desk, row: RunRow, message: string): Promise<Verdict> =>
  done((await operations.hasWorker(row.version)) ? message : `${message}, but ${noWorker(row)} to go on with it`);

async function endsWithin(work: Promise<unknown>, milliseconds: number): Promise<boolean> {
  let timer: NodeJS.Timeout | undefined;
  const late = new Promise<boolean>((resolve) => (timer = setTimeout(resolve, milliseconds, false).unref()));
  return Promise.race([work.then(() => true), late]).finally(() => clearTimeout(timer));
}

const ACTIONS: Record<Action, (desk: Desk, row: RunRow, options: MendOptions) => Promise<Verdict>> = {
  async cancel(desk, row) {
    if (hasEnded(row)) return refused(`not cancelled: it has already ended as ${row.status}`);
    await desk.runs.get(row.id).cancel();
    if (row.status === 'setAside') return done('asked to cancel; it is set aside, and undoes itself once resumed');
    return orLater(desk, row, 'asked to cancel and undo itself');
  },

  async resume(desk, row) {
    if (row.status !== 'setAside') return refused(`not resumed: it is not set aside, and its status is ${row.status}`);
    await desk.runs.get(row.id).resume();
    return orLater(desk, row, 'resumed');
  },

  async 'retry-rollback'(desk, row, { timeout }) {
    if (row.outstanding === 0) {
      return hasEnded(row) ? done('nothing is outstanding') : refused(`it has not ended: its status is ${row.status}`);
    }
    // With a wrong key this throws, before anything has been asked of a worker.
    await desk.operations.report(row.id);
    const hasWorker = await desk.operations.hasWorker(row.version);
    const patience = hasWorker ? timeout : Math.min(timeout, WITHOUT_WORKER_MS);
    if (!(await endsWithin(desk.runs.get(row.id).retryRollback(), patience))) {
      const why = hasWorker ? 'its undos have not ended yet' : noWorker(row);
      return { outcome: 'pending', message: `still outstanding: ${why}. The request stands` };
    }
    const report = await desk.operations.report(row.id);
    if (!report) return { outcome: 'missing', message: 'it has been deleted meanwhile' };
    if (report.outstanding === 0) return done('settled');
    return { outcome: 'outstanding', message: `${report.outstanding} still outstanding: ${whyOutstanding(report)}` };
  },

  async delete(desk, row, { force = false }) {
    if (!hasEnded(row)) return refused(`not deleted: it has not ended, and its status is ${row.status}`);
    const outstanding = await desk.operations.delete(row.id, { force });
    if (outstanding === 0) return done('deleted');
    return refused(`not deleted: its ${outstanding} outstanding could never be undone. --force deletes it anyway`);
  },
};

async function mendOne(desk: Desk, action: Action, id: string, options: MendOptions): Promise<Verdict> {
  try {
    const row = await rowOf(desk, id);
    return row ? await ACTIONS[action](desk, row, options) : { outcome: 'missing', message: 'there is no such run' };
  } catch (error) {
    return refused((error as Error).message);
  }
}

/** The ids of all the runs that an action is for, the oldest first. */
export async function allFor(desk: Desk, action: 'resume' | 'retry-rollback', task?: string): Promise<string[]> {
  const rows = await rowsOf(desk, action === 'resume' ? { status: 'setAside', task } : { outstanding: true, task });
  return rows.map(({ id }) => id).reverse();
}

/** Acts once on each run. One that cannot be mended does not hold up the others. */
export async function mend(desk: Desk, action: Action, ids: string[], options: MendOptions): Promise<void> {
  await inLanes(ids, AT_ONCE, async (id) => {
    if (!options.signal?.aborted) options.onEach({ id, ...(await mendOne(desk, action, id, options)) });
  });
}
