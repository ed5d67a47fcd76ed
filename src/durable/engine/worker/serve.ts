/** Puts a worker's parts together and sets them going. They stop in the reverse order. */
import { LONGEST_DELAY } from '../../../support/async.js';
import type { Closers } from '../closers.js';
import { BRIEFLY } from '../postgres/sql.js';
import { repeat } from '../repeat.js';
import { deleteExpired } from '../store/removal.js';
import { writeSetting } from '../store/settings.js';
import type { Store } from '../store/store.js';
import { addWorker } from '../store/workers.js';
import { Adoption } from './adoption.js';
import type { Identity } from './identity.js';
import { checkKeys } from './keys.js';
import { storeLateEffect } from './late-effects.js';
import { launch } from './launch.js';
import { Lease } from './lease.js';
import { Presence } from './presence.js';
import { Rounds } from './rounds.js';
import { Runner } from './runner.js';
import { Schedules, type Timetable } from './schedules.js';
import type { Host } from './turn.js';

const LISTEN_MS = 100;
const ROUND_MS = 500;

/** For storing that runs were handed over. If the database is away for longer, they are adopted as a dead worker's. */
const HANDOVER_MS = 5_000;

/** Whoever waits for a result must get to read it. */
const LEAST_RETENTION_MS = 1_000;

export interface Duties extends Pick<Identity, 'version' | 'maxRecoveries' | 'deadAfter'> {
  readonly concurrency: number;
  readonly maxRecordBytes: number;
  readonly retention: number | undefined;
  readonly timetables: readonly Timetable[];
}

export interface Owner extends Pick<Host, 'driveOf'> {
  /** For how many milliseconds a stop waits for the runs in hand. */
  drainFor(): number;
  onSettled(id: string): void;
}

async function drain({ sql }: Store, runner: Runner, milliseconds: number): Promise<void> {
  runner.leave();
  const timer = setTimeout(() => runner.handOver(), milliseconds);
  const workflowCompletionTimeoutMS = Math.min(milliseconds + HANDOVER_MS, LONGEST_DELAY);
  await sql.peers.dbos.DBOS.shutdown({ workflowCompletionTimeoutMS, deregister: true });
  clearTimeout(timer);
  runner.handOver();
}

export async function serve(store: Store, duties: Duties, closers: Closers, owner: Owner): Promise<Runner> {
  const { sql, keyring } = store;
  const { version, maxRecoveries, deadAfter, timetables, retention } = duties;
  const names = timetables.map(({ name }) => name);
  const identity = {
    id: store.worker!,
    version,
    maxRecoveries,
    deadAfter,
    keys: keyring.fingerprints,
    schedules: names,
  };
  await sql.use((session) => checkKeys(session, identity), BRIEFLY);
  const schedules = new Schedules(store, timetables);

  const isShared = sql.database.watchdog !== undefined;
  const lease = new Lease(isShared ? deadAfter : Infinity);
  const presence = isShared ? new Presence(sql, identity, lease) : undefined;
  closers.push(() => presence?.leave());
  await presence?.announce();
  await sql.transaction(async (session) => {
    await addWorker(session, identity);
    await schedules.register(session);
    await writeSetting(session, 'maxRecordBytes', duties.maxRecordBytes);
    await writeSetting(session, 'keys', identity.keys);
  }, BRIEFLY);

  const host: Host = {
    ...{ store, identity, driveOf: owner.driveOf },
    reportStray: (run, text) => void storeLateEffect(store, run, text),
  };
  const runner = new Runner(host, lease, owner.onSettled);
  const rounds = new Rounds(store, identity, presence, new Adoption(store, identity, runner), schedules);
  const stops: (() => Promise<void>)[] = [];
  closers.push(repeat('ask what has come for its runs', LISTEN_MS, () => runner.listen()));
  closers.push(async () => {
    // The drain does not wait for these, which a slow database may hold up.
    const withdrawn = Promise.all(stops.map((stop) => stop())).then(() => rounds.withdraw());
    await Promise.all([withdrawn.catch(() => undefined), drain(store, runner, owner.drainFor())]);
  });
  await launch(store, identity, runner, duties.concurrency);
  await rounds.begin();

  stops.push(repeat('look for dead workers', ROUND_MS, () => rounds.callRoll().finally(() => rounds.adopt())));
  if (names.length > 0) stops.push(repeat('start scheduled runs', LISTEN_MS, () => rounds.tick()));
  if (retention !== undefined) {
    const age = Math.max(retention, LEAST_RETENTION_MS);
    stops.push(repeat('delete old runs', Math.min(age / 2, 60_000), (signal) => deleteExpired(store, age, signal)));
  }
  return runner;
}
