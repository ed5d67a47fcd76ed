/**
 * Runs of format 1, which live in DBOS's tables, and which older processes may still be writing. Each has a mirror among
 * our rows, for lists and waits to see. A worker that takes one up moves its records over, and it is then like any other.
 */
import { nanoid } from '#platform';
import type { WorkflowStatus } from '@dbos-inc/dbos-sdk';
import { summaryOfEnd } from '../../stored/end.js';
import { read, type StoredStart } from '../../stored/format.js';
import type { RunStatus } from '../../types.js';
import { FORMAT_1, QUEUE } from '../names.js';
import type { Session } from '../postgres/session.js';
import { newSalt, noSuchRun, type Records, type Run } from './runs.js';

/** The last step of a run that has been moved. An older worker sets such a run aside, and so repeats nothing. */
export const MOVED = JSON.stringify({ format: 2, movedTo: 'taskchart_batches' });

export const KEPT_DYING = 'its workers kept dying';
const UNRECORDED = "a worker of an earlier release gave it up, and only that worker's log says why";

const PAGE = 200;

export function* pagesOf<Item>(items: readonly Item[], size = PAGE): Generator<Item[]> {
  for (let from = 0; from < items.length; from += size) yield items.slice(from, from + size);
}

const load = (session: Session, workflowIDs: string[], withRecords: boolean): Promise<WorkflowStatus[]> =>
  session.dbos((client) =>
    client.listWorkflows({
      workflowIDs,
      workflowName: FORMAT_1.workflow,
      loadInput: withRecords,
      loadOutput: withRecords,
    }),
  );

const openStatusOf = ({ status }: WorkflowStatus): RunStatus | undefined =>
  status === 'SUCCESS' ? undefined : status === 'ENQUEUED' ? 'queued' : status === 'PENDING' ? 'running' : 'setAside';

function mirrorOf(workflow: WorkflowStatus): object {
  const open = openStatusOf(workflow);
  const why = workflow.status === 'MAX_RECOVERY_ATTEMPTS_EXCEEDED' ? KEPT_DYING : UNRECORDED;
  const { status, outstanding, reason } = open
    ? { status: open, outstanding: 0, reason: open === 'setAside' ? why : undefined }
    : summaryOfEnd(String(workflow.output));
  return {
    ...{ id: workflow.workflowID, task: read<StoredStart>(workflow.input?.[0]).task, status, outstanding },
    ...{ version: workflow.applicationVersion || null, reason: JSON.stringify(reason), tag: nanoid(), salt: newSalt() },
    created_at: workflow.createdAt,
    ended_at: open ? null : (workflow.completedAt ?? workflow.updatedAt),
  };
}

/** Brings the mirrors of these ids up to date, and makes those that are missing. */
export async function mirror(session: Session, ids: readonly string[]): Promise<void> {
  for (const page of pagesOf(ids)) {
    const rows = await session.rows<Pick<Run, 'id' | 'status' | 'version'> & { follows: boolean }>(
      'SELECT id, status, version, is_mirror AND ended_at IS NULL AS follows FROM app.taskchart_runs WHERE id = ANY($1)',
      page,
    );
    const known = new Map(rows.map((row) => [row.id, row]));
    const wanted = page.filter((id) => known.get(id)?.follows ?? true);
    if (wanted.length === 0) continue;
    const found = new Map((await load(session, wanted, false)).map((workflow) => [workflow.workflowID, workflow]));
    const gone = wanted.filter((id) => known.has(id) && !found.has(id));
    if (gone.length > 0) await session.rows('DELETE FROM app.taskchart_runs WHERE id = ANY($1) AND is_mirror', gone);
    const changed = [...found].flatMap(([id, workflow]) => {
      const { status, version } = known.get(id) ?? {};
      return status && status === openStatusOf(workflow) && version === (workflow.applicationVersion || null) ? [] : id;
    });
    if (changed.length > 0) await writeMirrors(session, await load(session, changed, true));
  }
}

async function writeMirrors(session: Session, workflows: WorkflowStatus[]): Promise<void> {
  const columns = 'id, task, version, status, outstanding, reason, tag, salt, created_at, ended_at';
  await session.rows(
    `INSERT INTO app.taskchart_runs AS run (${columns}, is_mirror)
     SELECT ${columns}, true FROM json_populate_recordset(NULL::app.taskchart_runs, $1)
     ON CONFLICT (id) DO UPDATE SET (version, status, outstanding, reason, ended_at) =
       (excluded.version, excluded.status, excluded.outstanding, excluded.reason, excluded.ended_at)
     WHERE run.is_mirror AND run.ended_at IS NULL`,
    JSON.stringify(workflows.filter(({ output }) => output !== MOVED).map(mirrorOf)),
  );
}

type MirrorRecords = Records & { workflow: WorkflowStatus };

export const recordsOfMirror = async (session: Session, id: string): Promise<MirrorRecords> =>
  (await findRecordsOfMirror(session, id)) ?? Promise.reject(noSuchRun(id));

/** Gives nothing if the run has been deleted from DBOS's tables. */
export async function findRecordsOfMirror(session: Session, id: string): Promise<MirrorRecords | undefined> {
  const [workflow] = await load(session, [id], true);
  if (!workflow) return undefined;
  const end_record = workflow.status === 'SUCCESS' ? String(workflow.output) : null;
  return { start_record: String(workflow.input?.[0]), end_record, workflow };
}

export async function batchesOfMirror(session: Session, id: string): Promise<string[]> {
  const steps = (await session.dbos((client) => client.listWorkflowSteps(id))) ?? [];
  return steps.flatMap(({ output }) => (typeof output === 'string' && output !== MOVED ? output : []));
}

/** Which of these runs have been sent that request. DBOS has no call that looks at a message without taking it. */
export async function whoWasSent(session: Session, topic: string, ids: string[]): Promise<string[]> {
  const text = 'SELECT destination_uuid AS id FROM app.notifications WHERE topic = $1 AND destination_uuid = ANY($2)';
  return (await session.rows<{ id: string }>(text, topic, ids)).map(({ id }) => id);
}

/** It gives no idempotency key, since DBOS would index that and the id together, which a long id makes too much. */
export async function send(session: Session, topic: string, id: string): Promise<void> {
  if ((await whoWasSent(session, topic, [id])).length > 0) return;
  await session.dbos((client, connection) => client.sendInTransaction(connection, id, true, topic));
}

/** Queues it for a worker of any release. Resuming clears DBOS's count of attempts, so a message says that steps may have begun. */
export async function requeueMirror(session: Session, id: string): Promise<void> {
  await send(session, FORMAT_1.resume, id);
  await session.dbos((client) => client.resumeWorkflow(id, { queueName: QUEUE }));
}

/** Copies the records of a mirror, whose row is locked, into our tables. From then on these hold the truth. */
export async function moveOver(session: Session, { id, serial }: Run): Promise<void> {
  const { start_record, end_record, workflow } = await recordsOfMirror(session, id);
  const batches = await batchesOfMirror(session, id);
  const wasSent = async (topic: string): Promise<boolean> => (await whoWasSent(session, topic, [id])).length > 0;
  const wasHeld = batches.length > 0 || workflow.status !== 'PENDING' || workflow.recoveryAttempts! > 1;
  const inDoubt = end_record === null && (wasHeld || (await wasSent(FORMAT_1.resume)));
  for (const [index, page] of [...pagesOf(batches)].entries()) {
    await session.rows(
      `INSERT INTO app.taskchart_batches
       SELECT $1, $2 + place - 1, record FROM unnest($3::text[]) WITH ORDINALITY AS given (record, place)`,
      ...[serial, index * PAGE, page],
    );
  }
  await session.rows(
    `UPDATE app.taskchart_runs SET is_mirror = false, is_moved = true, start_record = $2, end_record = $3, in_doubt = $4,
       is_cancelled = is_cancelled OR $5 WHERE id = $1`,
    ...[id, start_record, end_record, inDoubt, await wasSent(FORMAT_1.cancel)],
  );
}
