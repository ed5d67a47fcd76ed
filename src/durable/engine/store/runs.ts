/** A run's row. Whoever changes a run locks that row first, which settles every race between workers and callers. */
import { nanoid } from '#platform';
import { createHmac } from 'node:crypto';
import type { RunStatus } from '../../types.js';
import type { Cipher, Keyring } from '../keyring.js';
import type { Session } from '../postgres/session.js';

/** See `tables.ts`. The records are left out, since they may be large. */
export interface Run {
  id: string;
  serial: string;
  task: string;
  version: string | null;
  status: RunStatus;
  created_at: string;
  outstanding: number;
  waiting: string | null;
  reason: string | null;
  tag: string;
  turn: number;
  owner: string | null;
  is_parked: boolean;
  in_doubt: boolean;
  crashes: number;
  lacked_key: boolean;
  is_mirror: boolean;
  is_cancelled: boolean;
  arrivals: number;
  strays: number;
  rollback_requests: number;
  rollbacks_served: number;
  data_key: string | null;
  salt: string;
  /** Whether it has ever ended. It may have been reopened since. */
  has_end: boolean;
}

/** A mirror has neither. */
export interface Records {
  start_record: string | null;
  end_record: string | null;
}

export const RUN = `id, serial::text, task, version, status, created_at::text, outstanding, waiting, reason, tag, turn,
  owner, is_parked, in_doubt, crashes, lacked_key, is_mirror, is_cancelled, arrivals, strays, rollback_requests,
  rollbacks_served, data_key, salt, (end_record IS NOT NULL OR ended_at IS NOT NULL) AS has_end`;

export const isOpen = ({ status }: Pick<Run, 'status'>): boolean => status === 'queued' || status === 'running';

export const hasEnded = (run: Pick<Run, 'status'>): boolean => !isOpen(run) && run.status !== 'setAside';

export const noSuchRun = (id: string): Error => new Error(`There is no run with the id ${JSON.stringify(id)}.`);

export const lockRun = (session: Session, id: string): Promise<Run | undefined> =>
  session.first<Run>(`SELECT ${RUN} FROM app.taskchart_runs WHERE id = $1 FOR NO KEY UPDATE`, id);

export const subjectOf = (id: string): string => `run ${id}`;

export const cipherOf = (keyring: Keyring, run: Pick<Run, 'id' | 'data_key'>): Cipher =>
  keyring.open(run.data_key, subjectOf(run.id));

export const newSalt = (): string => JSON.stringify(nanoid());

/** Digests that can be compared in the database. With encryption, no guess can be checked against them. */
export function digesterOf(cipher: Cipher, run: Run): (...parts: (string | undefined)[]) => string {
  const salt = cipher.open(run.salt);
  return (...parts) => createHmac('sha256', salt).update(JSON.stringify(parts)).digest('base64url').slice(0, 24);
}

/** Puts a run that is plain, or is under an older key, under the first key. */
export async function renewKey(session: Session, keyring: Keyring, run: Run): Promise<Cipher> {
  const cipher = keyring.renew(run.data_key, subjectOf(run.id));
  if (cipher.dataKey === run.data_key) return cipher;
  const salt = cipher.seal(cipher.open(run.salt));
  await session.rows(
    'UPDATE app.taskchart_runs SET data_key = $2, salt = $3 WHERE id = $1',
    run.id,
    cipher.dataKey,
    salt,
  );
  return cipher;
}
