/** Sending an answer. The database decides what becomes of it, so that no worker need be alive. */
import { nanoid } from '#platform';
import type { Cipher } from '../keyring.js';
import { NOW, type Session } from '../postgres/session.js';
import { rouse } from './requests.js';
import { cipherOf, digesterOf, renewKey, type Run } from './runs.js';
import { readSetting } from './settings.js';
import type { Store } from './store.js';

export interface Answer {
  name: string;
  key: string | undefined;
  id: string | undefined;
  record: string;
}

/** How the waits of one name and key stand. */
interface Slot {
  now: number;
  /** The call that sent an answer with this id. */
  sentBy: string | null;
  /** The deadlines of the open waits, the oldest first. */
  deadlines: (number | null)[];
  /** How many answers no wait has taken yet. */
  untaken: number;
  lastState: string | null;
}

const SLOT = `SELECT json_build_object(
  'now', ${NOW},
  'sentBy', (SELECT call FROM app.taskchart_answers WHERE run = $1 AND id = $3),
  'deadlines', ARRAY(SELECT until FROM app.taskchart_waits WHERE run = $1 AND slot = $2 AND state = 'open' ORDER BY position),
  'untaken', (SELECT count(*) FROM app.taskchart_answers WHERE run = $1 AND slot = $2 AND NOT is_taken),
  'lastState', (SELECT state FROM app.taskchart_waits WHERE run = $1 AND slot = $2 ORDER BY position DESC LIMIT 1)
)::text AS slot`;

/** A wait that is past its deadline has timed out, even if no worker has seen that yet. */
function isLate({ now, deadlines, untaken, lastState }: Slot): boolean {
  const unfed = deadlines.slice(untaken);
  if (unfed.some((until) => until === null || until > now)) return false;
  return lastState === 'timedOut' || (lastState === 'open' && unfed.length > 0);
}

/** A run that is still plain is encrypted from here on, but never with a key that its workers lack. */
async function cipherFor({ keyring }: Store, session: Session, run: Run): Promise<Cipher> {
  const [first] = keyring.fingerprints;
  const mayEncrypt =
    first !== undefined && run.data_key === null && (await readSetting(session, 'keys'))?.includes(first);
  return mayEncrypt ? renewKey(session, keyring, run) : cipherOf(keyring, run);
}

export function sendAnswer(store: Store, runId: string, answer: Answer): Promise<'accepted' | 'duplicate' | 'late'> {
  const call = nanoid();
  return store.change(runId, async (session, run) => {
    const digest = digesterOf(cipherOf(store.keyring, run), run);
    const [slotId, id] = [digest(answer.name, answer.key), digest(answer.id ?? call)];
    const slot = JSON.parse((await session.first<{ slot: string }>(SLOT, run.serial, slotId, id))!.slot) as Slot;
    if (slot.sentBy !== null) return slot.sentBy === call ? 'accepted' : 'duplicate';
    if (run.has_end || isLate(slot)) return 'late';
    const record = (await cipherFor(store, session, run)).seal(answer.record);
    await session.rows(
      `WITH counted AS (UPDATE app.taskchart_runs SET arrivals = arrivals + 1 WHERE serial = $1 RETURNING arrivals)
       INSERT INTO app.taskchart_answers (run, id, position, call, slot, sent_at, record)
       SELECT $1, $2, arrivals, $3, $4, $5, $6 FROM counted`,
      ...[run.serial, id, call, slotId, slot.now, record],
    );
    if (slot.deadlines.length > 0) await rouse(session, run);
    return 'accepted';
  });
}
