/**
 * Starting a run for each tick. DBOS keeps the schedules and works out their ticks, but they are paused to it: its own
 * loop drops a tick that meets a passing error, and repeats one whose run was deleted. Here a worker asks it for the ticks
 * since the last look, and stores their runs and the time of this look in the same transaction.
 */
import { DefinitionError } from '../../../model/faults/definition-error.js';
import { show } from '../../../support/text.js';
import type { StoredStart } from '../../stored/format.js';
import { messageOf } from '../log.js';
import { QUEUE, TURN } from '../names.js';
import { NOW, Relayed, type Session } from '../postgres/session.js';
import { ONCE } from '../postgres/sql.js';
import { prepareRow } from '../store/start.js';
import type { Store } from '../store/store.js';
import type { WorkerRow } from '../store/workers.js';

export interface Timetable {
  name: string;
  cron: string;
  timezone: string;
  startOf(id: string): StoredStart;
}

/** After a long pause, one transaction makes up for no more ticks than this. */
const AT_ONCE = 200;

/** The least time between two ticks. */
const grainOf = ({ cron }: Timetable): number => (cron.trim().split(/\s+/).length > 5 ? 1_000 : 60_000);

export class Schedules {
  /** For each, the time up to which this worker knows that all ticks have had their run. */
  readonly #through = new Map<Timetable, number>();

  constructor(
    private readonly store: Store,
    private readonly timetables: readonly Timetable[],
  ) {}

  /** Has DBOS check each, and stores those that are new. Needs a transaction. */
  async register(session: Session): Promise<void> {
    for (const timetable of this.timetables.toSorted((one, other) => (one.name < other.name ? -1 : 1))) {
      const text = `INSERT INTO app.taskchart_schedules VALUES ($1, $2, ${NOW}) ON CONFLICT (name) DO UPDATE SET name = $1`;
      await session.rows(text, timetable.name, timingOf(timetable));
      await apply(session, timetable);
    }
  }

  /** For a worker of the newest version. */
  async tick(): Promise<void> {
    for (const timetable of this.timetables) {
      const grain = grainOf(timetable);
      if (Math.floor(Date.now() / grain) <= Math.floor((this.#through.get(timetable) ?? 0) / grain)) continue;
      const through = await this.store.sql.transaction((session) => this.#startDue(session, timetable), ONCE);
      this.#through.set(timetable, through);
    }
  }

  async #startDue(session: Session, timetable: Timetable): Promise<number> {
    const { name } = timetable;
    const timing = timingOf(timetable);
    // A schedule whose timing has changed has missed nothing.
    const row = await session.first<{ through: string; now: string }>(
      `INSERT INTO app.taskchart_schedules AS known VALUES ($1, $2, ${NOW}) ON CONFLICT (name) DO UPDATE
       SET timing = $2, through = CASE WHEN known.timing = $2 THEN known.through ELSE excluded.through END
       RETURNING through, ${NOW} AS now`,
      ...[name, timing],
    );
    const from = Number(row!.through);
    const through = Math.min(Number(row!.now), from + AT_ONCE * grainOf(timetable));
    if (through <= from) return from;
    const stored = await session.dbos((client) => client.getSchedule(name));
    if (stored?.schedule !== timetable.cron || stored.cronTimezone !== timetable.timezone)
      await apply(session, timetable);
    const ticks = await session.dbos((client) => client.backfillSchedule(name, new Date(from), new Date(through + 1)));
    for (const { workflowID: id } of ticks) {
      await prepareRow(this.store.keyring, { id, start: timetable.startOf(id), version: undefined })(session);
    }
    await session.rows('UPDATE app.taskchart_schedules SET through = $2 WHERE name = $1', name, through);
    return through;
  }

  /** Forgets those that no live worker has, so that one which comes back later does not make up for the time between. */
  async prune(session: Session, live: readonly WorkerRow[]): Promise<void> {
    const text = 'DELETE FROM app.taskchart_schedules WHERE name <> ALL($1) RETURNING name';
    const kept = live.flatMap(({ schedules }) => schedules);
    for (const { name } of await session.rows<{ name: string }>(text, kept)) {
      await session.dbos((client) => client.deleteSchedule(name));
    }
  }
}

const timingOf = ({ cron, timezone }: Timetable): string => `${cron} ${timezone}`;

async function apply(session: Session, { name, cron, timezone }: Timetable): Promise<void> {
  const schedule = { scheduleName: name, workflowName: TURN, schedule: cron, cronTimezone: timezone, queueName: QUEUE };
  await session.dbos(async (client) => {
    await client.applySchedules([schedule]).catch((error: unknown) => {
      if (error instanceof Relayed) throw error;
      throw new DefinitionError(
        `startWorker: the cron of the schedule ${name}, ${show(cron)}, is not valid: ${messageOf(error)}`,
      );
    });
    await client.pauseSchedule(name);
  });
}
