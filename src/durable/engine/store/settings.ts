/** What every process of an application must know of its workers, or of its tables. */
import type { Session } from '../postgres/session.js';

interface Settings {
  /** Of the last worker to start. */
  maxRecordBytes: number;
  /** The fingerprints of that worker's keys. */
  keys: string[];
  /** Every run of format 1 that was created before this time has a mirror. */
  mirroredUntil: number;
}

export async function readSetting<Name extends keyof Settings>(
  session: Session,
  name: Name,
): Promise<Settings[Name] | undefined> {
  const row = await session.first<{ value: string }>('SELECT value FROM app.taskchart_settings WHERE name = $1', name);
  return row && (JSON.parse(row.value) as Settings[Name]);
}

export async function writeSetting<Name extends keyof Settings>(
  session: Session,
  name: Name,
  value: Settings[Name],
): Promise<void> {
  await session.rows(
    'INSERT INTO app.taskchart_settings VALUES ($1, $2) ON CONFLICT (name) DO UPDATE SET value = $2',
    name,
    JSON.stringify(value),
  );
}
