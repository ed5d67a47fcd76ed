/**
 * What the worker that holds a run writes. Every write names its `owner`, so one that has lost the run changes nothing,
 * and one that is tried again after it took effect does not count twice.
 */
import type { Ended, Parked, Served } from '../../replay/engine.js';
import type { Cipher } from '../keyring.js';
import { NOW, type Session } from '../postgres/session.js';
import { hasAnswerDue } from './claims.js';
import { RUN, type Run } from './runs.js';
import { nextTurn } from './turns.js';
import { writeWaiting } from './waiting.js';

/** Gives nothing if that turn is void. */
export const takeRun = (
  session: Session,
  { id, turn }: Pick<Run, 'id' | 'turn'>,
  owner: string,
  version: string,
): Promise<(Run & { start_record: string }) | undefined> =>
  session.first(
    `UPDATE app.taskchart_runs SET owner = $3, version = $4, status = 'running', is_parked = false, waiting = NULL
     WHERE id = $1 AND turn = $2 AND status IN ('queued', 'running') AND coalesce(owner, $3) = $3 AND NOT is_mirror
     RETURNING ${RUN}, start_record`,
    ...[id, turn, owner, version],
  );

/** False if the run is another's. */
export async function addBatch(session: Session, run: Run, position: number, record: string): Promise<boolean> {
  const held = await session.first(
    `WITH held AS (SELECT serial FROM app.taskchart_runs WHERE serial = $1 AND owner = $2 FOR SHARE),
       added AS (INSERT INTO app.taskchart_batches SELECT serial, $3, $4 FROM held ON CONFLICT DO NOTHING)
     SELECT FROM held`,
    ...[run.serial, run.owner, position, record],
  );
  return held !== undefined;
}

export async function setWaiting(session: Session, { serial, owner }: Run, waiting: string | null): Promise<void> {
  const text = 'UPDATE app.taskchart_runs SET waiting = $3 WHERE serial = $1 AND owner = $2';
  await session.rows(text, serial, owner, waiting);
}

/** The turn went well, so nothing is in doubt and earlier crashes are forgiven. */
const SETTLED = 'owner = NULL, in_doubt = false, crashes = 0, outstanding = $3, rollbacks_served = $4';

const hasUnserved = (run: Run, served: Served): boolean =>
  run.rollback_requests > served.rollbackRequests || run.strays > served.strays;

export interface SealedEnd extends Ended {
  reason: string | null;
}

/**
 * Usually one statement does it. If something has come for the run meanwhile it says false, and a second call, with the
 * row `locked`, stores the end and reopens the run at once.
 */
export async function endRun(session: Session, run: Run, ended: SealedEnd, locked?: Run): Promise<boolean> {
  const { status, outstanding, served, end, reason } = ended;
  const stored = await session.first(
    `UPDATE app.taskchart_runs SET ${SETTLED}, status = $6, end_record = $7, reason = $8, waiting = NULL, ended_at = ${NOW}
     WHERE serial = $1 AND owner = $2 AND ($9 OR rollback_requests <= $4 AND strays <= $5) RETURNING true`,
    ...[run.serial, run.owner, outstanding, served.rollbackRequests, served.strays, status, end, reason, !!locked],
  );
  if (locked && hasUnserved(locked, served)) await nextTurn(session, locked);
  return stored !== undefined;
}

/** `taken` is the run as this turn found it, and `run` as it is now, locked. What came in between may have gone unseen. */
export async function parkRun(session: Session, taken: Run, run: Run, outcome: Parked, cipher: Cipher): Promise<void> {
  const { parked, outstanding, served } = outcome;
  await session.rows(
    `UPDATE app.taskchart_runs SET ${SETTLED}, waiting = $2 WHERE serial = $1`,
    ...[run.serial, writeWaiting(parked.waiting, cipher), outstanding, served.rollbackRequests],
  );
  const hasNews =
    run.is_cancelled !== taken.is_cancelled ||
    (run.arrivals !== taken.arrivals && (hasUnserved(run, served) || (await hasAnswerDue(session, run))));
  await nextTurn(session, run, hasNews ? 0 : (parked.until ?? Infinity));
}

/** Gives a locked run to the next worker. `inDoubt` says that something may have begun since its last batch. */
export async function passOn(session: Session, run: Run, inDoubt: boolean, at = 0): Promise<void> {
  const text = 'UPDATE app.taskchart_runs SET owner = NULL, in_doubt = in_doubt OR $2 WHERE serial = $1';
  await session.rows(text, run.serial, inDoubt);
  await nextTurn(session, run, at);
}

/** Takes a locked run from a worker that has died, if one had it. Gives how many such deaths it has now seen in a row. */
export async function takeBack(session: Session, run: Run): Promise<number> {
  if (run.owner === null) return run.crashes;
  const text = 'UPDATE app.taskchart_runs SET owner = NULL, in_doubt = true, crashes = crashes + 1 WHERE serial = $1';
  await session.rows(text, run.serial);
  return run.crashes + 1;
}

export interface Cause {
  /** As it is stored. */
  reason: string;
  inDoubt: boolean;
  lackedKey: boolean;
}

export async function setAside(session: Session, { serial, owner }: Run, cause: Cause): Promise<void> {
  await session.rows(
    `UPDATE app.taskchart_runs SET status = 'setAside', owner = NULL, waiting = NULL, reason = $3,
       in_doubt = in_doubt OR $4, lacked_key = $5
     WHERE serial = $1 AND owner = $2`,
    ...[serial, owner, cause.reason, cause.inDoubt, cause.lackedKey],
  );
}
