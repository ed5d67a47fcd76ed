/**
 * Our tables. They are in the same schema as DBOS's, so that one grant and one backup cover both. Times are milliseconds
 * since 1970. A column marked "sealed" holds users' data, which is encrypted if its run has a data key.
 */
import { setTimeout as sleep } from 'node:timers/promises';
import { NOW, type Session } from './session.js';
import { BRIEFLY, ONCE, type Sql } from './sql.js';

const TABLES = `
CREATE TABLE app.taskchart_runs (
  id text COLLATE "C" PRIMARY KEY,
  serial bigint GENERATED ALWAYS AS IDENTITY UNIQUE,
  task text NOT NULL,
  version text,
  status text NOT NULL,
  created_at bigint NOT NULL DEFAULT ${NOW},
  ended_at bigint,
  outstanding integer NOT NULL DEFAULT 0,
  waiting text,                                   -- JSON, whose keys are sealed
  reason text,                                    -- sealed

  tag text NOT NULL,                              -- random, for the ids of its turns
  turn integer NOT NULL DEFAULT 0,                -- the only turn that may take it up
  owner text,                                     -- the only hold that may write for it
  is_parked boolean NOT NULL DEFAULT false,       -- no turn comes before a deadline or a wake
  in_doubt boolean NOT NULL DEFAULT false,        -- something may have begun after the last batch
  crashes integer NOT NULL DEFAULT 0,
  lacked_key boolean NOT NULL DEFAULT false,      -- why it was last set aside
  is_mirror boolean NOT NULL DEFAULT false,       -- it is in format 1, and DBOS's tables hold the truth
  is_moved boolean NOT NULL DEFAULT false,        -- it was a mirror

  is_cancelled boolean NOT NULL DEFAULT false,
  arrivals integer NOT NULL DEFAULT 0,            -- answers, strays and requests so far
  strays integer NOT NULL DEFAULT 0,
  rollback_requests integer NOT NULL DEFAULT 0,
  rollbacks_served integer NOT NULL DEFAULT 0,

  data_key text,                                  -- encrypted with one of encryptionKeys
  salt text NOT NULL,                             -- sealed, for digests of waits' keys and answers' ids
  start_record text,                              -- sealed
  end_record text                                 -- sealed
);
CREATE INDEX ON app.taskchart_runs (created_at, serial);
CREATE INDEX ON app.taskchart_runs (status, created_at, serial);
CREATE INDEX ON app.taskchart_runs (task, created_at, serial);
CREATE INDEX ON app.taskchart_runs (version, created_at, serial);
CREATE INDEX ON app.taskchart_runs (created_at, serial) WHERE waiting IS NOT NULL;
CREATE INDEX ON app.taskchart_runs (created_at, serial) WHERE outstanding > 0 OR status = 'setAside';
CREATE INDEX ON app.taskchart_runs (ended_at) WHERE ended_at IS NOT NULL AND outstanding = 0;
CREATE INDEX ON app.taskchart_runs (serial) WHERE is_mirror AND ended_at IS NULL;
CREATE INDEX ON app.taskchart_runs (serial) WHERE is_moved AND turn = 0 AND status = 'running';

CREATE TABLE app.taskchart_batches (
  run bigint NOT NULL REFERENCES app.taskchart_runs (serial) ON DELETE CASCADE,
  position integer NOT NULL,
  record text NOT NULL,                           -- sealed
  PRIMARY KEY (run, position)
);

CREATE TABLE app.taskchart_strays (
  run bigint NOT NULL REFERENCES app.taskchart_runs (serial) ON DELETE CASCADE,
  position integer NOT NULL,
  call text NOT NULL,                             -- random, so that a call that is tried again counts once
  record text NOT NULL,                           -- sealed
  PRIMARY KEY (run, call)
);

CREATE TABLE app.taskchart_waits (
  run bigint NOT NULL REFERENCES app.taskchart_runs (serial) ON DELETE CASCADE,
  id text NOT NULL,
  position bigint GENERATED ALWAYS AS IDENTITY,
  slot text NOT NULL,                             -- the digest of a name and a key
  until double precision,
  state text NOT NULL,                            -- open, answered or timedOut
  answer text,                                    -- the id of the answer that it took
  PRIMARY KEY (run, id)
);
CREATE INDEX ON app.taskchart_waits (run, slot, position);
CREATE INDEX ON app.taskchart_waits (run, slot) WHERE state = 'open';

CREATE TABLE app.taskchart_answers (
  run bigint NOT NULL REFERENCES app.taskchart_runs (serial) ON DELETE CASCADE,
  id text NOT NULL,                               -- a digest
  position integer NOT NULL,
  call text NOT NULL,
  slot text NOT NULL,
  sent_at bigint NOT NULL,
  is_taken boolean NOT NULL DEFAULT false,
  record text NOT NULL,                           -- sealed
  PRIMARY KEY (run, id)
);
CREATE INDEX ON app.taskchart_answers (run, slot) WHERE NOT is_taken;

CREATE TABLE app.taskchart_workers (
  id text PRIMARY KEY,
  version text NOT NULL,
  keys text[] NOT NULL,                           -- fingerprints
  schedules text[] NOT NULL
);

CREATE TABLE app.taskchart_schedules (
  name text PRIMARY KEY,
  timing text NOT NULL,
  through bigint NOT NULL                         -- every tick up to this has had its run
);

CREATE TABLE app.taskchart_settings (name text PRIMARY KEY, value text NOT NULL);
`;

const exists = async (session: Session, table: string): Promise<boolean> =>
  (await session.first(`SELECT WHERE to_regclass('app.${table}') IS NOT NULL`)) !== undefined;

/** DBOS builds indexes concurrently, which would wait for ever on a statement that waits for the lock. */
async function exclusively(sql: Sql, action: () => Promise<void>): Promise<void> {
  const connection = await sql.database.pool.connect();
  try {
    const lock = 'SELECT WHERE pg_try_advisory_lock(hashtextextended($1, 0))';
    while (!(await sql.sessionOf(connection).first(lock, `taskchart tables ${sql.schema}`))) await sleep(100);
    await action();
  } finally {
    connection.release(true);
  }
}

/** Makes the tables if they are missing, in one process at a time. `migrateDbos` makes DBOS's. */
export async function ensureTables(sql: Sql, migrateDbos: () => Promise<void>): Promise<void> {
  const areMade = (): Promise<boolean> => sql.use((session) => exists(session, 'taskchart_runs'), BRIEFLY);
  async function make(): Promise<void> {
    if (await areMade()) return;
    await migrateDbos();
    await sql.transaction((session) => session.rows(`SET LOCAL statement_timeout = 0; ${TABLES}`), ONCE);
  }
  if (await areMade()) return;
  const { watchdog } = sql.database;
  await (watchdog ? watchdog.resting(() => exclusively(sql, make)) : make());
}
