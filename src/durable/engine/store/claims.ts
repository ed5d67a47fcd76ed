/** A wait's side of an answer. */
import type { Background, Claim, Claimed } from '../../replay/engine.js';
import type { Cipher } from '../keyring.js';
import type { Session } from '../postgres/session.js';
import { digesterOf, type Run } from './runs.js';

interface Wait {
  state: 'open' | 'answered' | 'timedOut';
  record: string | null;
}

const WAIT = `SELECT state, (SELECT record FROM app.taskchart_answers WHERE run = $1 AND id = wait.answer)
  FROM app.taskchart_waits AS wait WHERE run = $1 AND id = $2`;

const TAKE = `UPDATE app.taskchart_answers SET is_taken = true WHERE run = $1 AND id = (
    SELECT id FROM app.taskchart_answers WHERE run = $1 AND slot = $2 AND NOT is_taken
    AND ($3::double precision IS NULL OR sent_at <= $3) ORDER BY position LIMIT 1
  ) RETURNING id, record`;

const SAVE = `INSERT INTO app.taskchart_waits (run, id, slot, until, state, answer) VALUES ($1, $2, $3, $4, $5, $6)
  ON CONFLICT (run, id) DO UPDATE SET state = $5, answer = $6`;

/** Needs the run's row to be locked, as it is for a sender. */
export async function claimAnswer(session: Session, run: Run, cipher: Cipher, claim: Claim): Promise<Claimed> {
  const digest = digesterOf(cipher, run);
  const [id, slot] = [digest(claim.id), digest(claim.name, claim.key)];
  const until = Number.isFinite(claim.until) ? claim.until! : null;
  const wait = await session.first<Wait>(WAIT, run.serial, id);
  if (wait?.state === 'answered') return { answer: cipher.open(wait.record!) };
  if (wait?.state === 'timedOut') return 'timedOut';
  // What was accepted after this wait's deadline is for another wait of the same name.
  const answer = await session.first<{ id: string; record: string }>(TAKE, run.serial, slot, wait ? until : null);
  const state = answer ? 'answered' : until !== null && Date.now() >= until ? 'timedOut' : 'open';
  if (state !== wait?.state) await session.rows(SAVE, run.serial, id, slot, until, state, answer?.id ?? null);
  return answer ? { answer: cipher.open(answer.record) } : state === 'open' ? 'none' : 'timedOut';
}

/** Tells which waits it is worth claiming for. */
export async function readAnswered(session: Session, run: Run, cipher: Cipher): Promise<Background['isAnswered']> {
  const text = 'SELECT DISTINCT slot FROM app.taskchart_answers WHERE run = $1 AND NOT is_taken';
  const slots = new Set((await session.rows<{ slot: string }>(text, run.serial)).map(({ slot }) => slot));
  const digest = digesterOf(cipher, run);
  return ({ name, key }) => slots.size > 0 && slots.has(digest(name, key));
}

/** Whether an answer lies there that an open wait could take. Needs the run's row to be locked. */
export async function hasAnswerDue(session: Session, { serial }: Run): Promise<boolean> {
  const text = `SELECT FROM app.taskchart_answers JOIN app.taskchart_waits USING (run, slot)
    WHERE run = $1 AND NOT is_taken AND state = 'open' LIMIT 1`;
  return (await session.first(text, serial)) !== undefined;
}
