/** What a worker does about runs that are encrypted with a key that it lacks, or that an earlier worker lacked. */
import type { Session } from '../postgres/session.js';
import { reinstate } from '../store/requests.js';
import { RUN, type Run } from '../store/runs.js';
import { readSetting } from '../store/settings.js';
import type { Identity } from './identity.js';

const IS_FOR_WORKER = "coalesce(version, $1) = $1 AND split_part(data_key, ':', 1) = ANY($2)";

/** A worker that shares no key with the last one has been set up wrongly, and would set all of that one's runs aside. */
export async function checkKeys(session: Session, { version, keys }: Identity): Promise<void> {
  const usual = (await readSetting(session, 'keys')) ?? [];
  if (usual.length === 0 || usual.some((key) => keys.includes(key))) return;
  const text = `SELECT id FROM app.taskchart_runs WHERE status IN ('queued', 'running') AND ${IS_FOR_WORKER} LIMIT 1`;
  const run = await session.first<Pick<Run, 'id'>>(text, version, usual);
  if (!run) return;
  const problem =
    keys.length === 0 ? 'and no encryptionKeys were given' : 'with a key that is not among the encryptionKeys';
  throw new Error(
    `startWorker: unfinished runs, such as ${run.id}, are encrypted ${problem}. Add their key to the list.`,
  );
}

/** Needs a transaction. */
export async function resumeForKeys(session: Session, { version, keys }: Identity): Promise<void> {
  const runs = await session.rows<Run>(
    `SELECT ${RUN} FROM app.taskchart_runs WHERE status = 'setAside' AND lacked_key AND ${IS_FOR_WORKER}
     FOR NO KEY UPDATE SKIP LOCKED`,
    ...[version, keys],
  );
  for (const run of runs) await reinstate(session, run);
}
