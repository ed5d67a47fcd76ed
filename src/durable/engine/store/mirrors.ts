/** Keeps the mirrors of all runs of format 1 up to date, for whoever is about to ask about runs at large. */
import { FORMAT_1 } from '../names.js';
import { passesByItself, sqlStateOf } from '../postgres/errors.js';
import { NOW, type Session } from '../postgres/session.js';
import { ONCE, type Sql } from '../postgres/sql.js';
import { Turnstile } from '../postgres/turnstile.js';
import { mirror } from './format-1.js';
import { readSetting, writeSetting } from './settings.js';

const PAGE = 2_000;
/** A run is dated when its transaction begins, and can be seen only once that has committed. */
const COMMIT_MARGIN_MS = 30_000;
/** How often to look where nothing has been writing format 1. */
const QUIET_MS = 1_000;

function createdBetween(
  session: Session,
  from: number,
  to?: number,
): Promise<{ workflowID: string; createdAt: number }[]> {
  const [startTime, endTime] = [from, to].map((time) => (time === undefined ? time : new Date(time).toISOString()));
  const query = { workflowName: FORMAT_1.workflow, startTime, endTime, loadInput: false, loadOutput: false };
  return session.dbos((client) => client.listWorkflows({ ...query, limit: endTime ? undefined : PAGE }));
}

/** A role that may only read has seen all there is, and will look through the same time again. */
function unlessDenied(error: unknown): void {
  if (sqlStateOf(error) !== '42501') throw error;
}

export class Mirrors {
  readonly #turnstile = new Turnstile(1);
  #quietUntil = 0;

  /** Format 1 knew no `app`, so `isNeeded` is false with one. */
  constructor(
    private readonly sql: Sql,
    private readonly isNeeded: boolean,
  ) {}

  /** If the database cannot be written just now, the mirrors stay as they were. */
  async refresh(): Promise<void> {
    if (!this.isNeeded) return;
    await this.#turnstile.pass(async () => {
      try {
        while (Date.now() >= this.#quietUntil && !(await this.sql.use((session) => this.#page(session), ONCE)));
      } catch (error) {
        if (!passesByItself(error)) throw error;
      }
    });
  }

  /** True once there is no further page. */
  async #page(session: Session): Promise<boolean> {
    const from = (await readSetting(session, 'mirroredUntil')) ?? 0;
    const { now, open } = (await session.first<{ now: string; open: string[] }>(
      `SELECT ${NOW} AS now, ARRAY(SELECT id FROM app.taskchart_runs WHERE is_mirror AND ended_at IS NULL) AS open`,
    ))!;
    const settled = Number(now) - COMMIT_MARGIN_MS;
    let found = await createdBetween(session, from);
    const last = found.length === PAGE ? found.at(-1)!.createdAt : Infinity;
    // A page may end among runs of one millisecond. Those that are too recent to count as done are all read at once.
    if (last < Infinity)
      found = [...found, ...(await createdBetween(session, last, last < settled ? last : Number(now)))];
    const isLast = last >= settled;
    await mirror(session, [...new Set([...(isLast ? open : []), ...found.map(({ workflowID }) => workflowID)])]);
    if (!isLast) await writeSetting(session, 'mirroredUntil', last + 1);
    else if (settled - from > COMMIT_MARGIN_MS)
      await writeSetting(session, 'mirroredUntil', settled).catch(unlessDenied);
    if (open.length + found.length === 0) this.#quietUntil = Date.now() + QUIET_MS;
    return isLast;
  }
}
