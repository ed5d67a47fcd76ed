/**
 * To DBOS a run is a series of workflows, its turns. A turn ends when the run has ended or only waits, so a run that
 * waits is at most a delayed row in a queue. Each function that changes a run needs its row to be locked.
 */
import { QUEUE, TURN } from '../names.js';
import type { Session } from '../postgres/session.js';
import type { Run } from './runs.js';

type Turn = Pick<Run, 'id' | 'tag' | 'turn' | 'version'>;

/** The first turn has the run's own id, so that a process that writes format 1 cannot start that id as well. */
export const turnIdOf = ({ id, tag, turn }: Omit<Turn, 'version'>): string => (turn === 0 ? id : `${tag}.${turn}`);

/** Which turn a workflow is. One that a schedule made has other arguments, and is a first turn. */
export const turnIn = (workflowId: string, [id, turn]: unknown[]): Pick<Run, 'id' | 'turn'> =>
  typeof turn === 'number' ? { id: String(id), turn } : { id: workflowId, turn: 0 };

/** DBOS multiplies it back, and the product must be whole. An eighth is exact in binary. */
const secondsUntil = (time: number): number => Math.max(0, Math.ceil((Math.min(time, 8.64e15) - Date.now()) / 125) / 8);

export async function enqueueTurn(session: Session, run: Turn, at: number, queueName = QUEUE): Promise<void> {
  const options = {
    workflowName: TURN,
    workflowID: turnIdOf(run),
    queueName,
    appVersion: run.version ?? undefined,
    delaySeconds: secondsUntil(at),
    // A run that goes on does not queue behind all that have yet to begin.
    priority: run.turn === 0 ? 2 : 1,
  };
  await session.dbos((client, connection) => client.enqueueInTransaction(connection, options, run.id, run.turn));
}

/** Voids the present turn, and queues another for the time `at`, which may be never. */
export async function nextTurn(session: Session, run: Run, at = 0, queueName = QUEUE): Promise<void> {
  await session.rows(
    `UPDATE app.taskchart_runs SET turn = turn + 1, is_parked = $2, ended_at = NULL,
       status = CASE WHEN status = 'queued' THEN status ELSE 'running' END
     WHERE id = $1`,
    run.id,
    at > 0,
  );
  if (at < Infinity) await enqueueTurn(session, { ...run, turn: run.turn + 1 }, at, queueName);
}

/** As `nextTurn`, where DBOS still has the present one. */
export async function replaceTurn(session: Session, run: Run, queueName = QUEUE): Promise<void> {
  await session.dbos((client) => client.cancelWorkflow(turnIdOf(run)));
  await nextTurn(session, run, 0, queueName);
}
