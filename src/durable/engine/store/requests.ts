/** What a person or a program asks of a run. It is stored, and a worker acts on it now or whenever one is alive. */
import { FORMAT_1 } from '../names.js';
import type { Session } from '../postgres/session.js';
import { moveOver, recordsOfMirror, requeueMirror, send } from './format-1.js';
import { cipherOf, hasEnded, type Run } from './runs.js';
import type { Store } from './store.js';
import { nextTurn, replaceTurn } from './turns.js';

/** Sees to it that a worker looks at the run, unless it is set aside. One that has it now will notice by itself. */
export async function rouse(session: Session, run: Run): Promise<void> {
  if (hasEnded(run)) await nextTurn(session, run);
  else if (run.is_parked) await replaceTurn(session, run);
}

export const cancelRun = (store: Store, id: string): Promise<void> =>
  store.change(id, async (session, run) => {
    if (run.has_end || run.is_cancelled) return;
    await session.rows('UPDATE app.taskchart_runs SET is_cancelled = true WHERE id = $1', id);
    await (run.is_mirror ? send(session, FORMAT_1.cancel, id) : rouse(session, run));
  });

/** Queues a run that is set aside, and whose row is locked. */
export async function reinstate(session: Session, run: Run): Promise<void> {
  if (run.is_mirror) {
    // DBOS does not resume a workflow that has failed.
    if ((await recordsOfMirror(session, run.id)).workflow.status !== 'ERROR') return requeueMirror(session, run.id);
    await moveOver(session, run);
  }
  await session.rows(
    "UPDATE app.taskchart_runs SET status = 'queued', reason = NULL, crashes = 0 WHERE id = $1",
    run.id,
  );
  await nextTurn(session, run);
}

export const resumeRun = (store: Store, id: string): Promise<void> =>
  store.change(id, async (session, run, isRepeat) => {
    if (run.status === 'setAside') return reinstate(session, run);
    // A worker that has the key that was lacking resumes the run by itself, and may have been quicker.
    if (!isRepeat && !run.lacked_key) throw new Error(`The run ${id} is not set aside. Its status is ${run.status}.`);
  });

/** A request that comes while another is being served is part of that one. */
export const requestRollback = (store: Store, id: string): Promise<void> =>
  store.change(id, async (session, run) => {
    cipherOf(store.keyring, run);
    if (run.status === 'setAside') throw new Error(`The run ${id} is set aside. Mend that and resume() it first.`);
    if (!run.has_end)
      throw new Error(`The run ${id} has not ended, so it cannot retry its undos yet. Its status is ${run.status}.`);
    if (run.rollback_requests > run.rollbacks_served || (hasEnded(run) && run.outstanding === 0)) return;
    if (run.is_mirror) await moveOver(session, run);
    await session.rows(
      'UPDATE app.taskchart_runs SET rollback_requests = rollback_requests + 1, arrivals = arrivals + 1 WHERE id = $1',
      id,
    );
    await rouse(session, run);
  });
