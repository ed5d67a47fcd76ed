/** Stored runs, as any process reaches them. */
import type { Keyring } from '../keyring.js';
import type { Session } from '../postgres/session.js';
import { BRIEFLY, type Sql } from '../postgres/sql.js';
import { mirror } from './format-1.js';
import { Mirrors } from './mirrors.js';
import { hasEnded, lockRun, noSuchRun, RUN, type Run } from './runs.js';

export class Store {
  readonly mirrors: Mirrors;

  /** `worker` is the id of this process's worker. */
  constructor(
    readonly sql: Sql,
    readonly keyring: Keyring,
    readonly app: string | undefined,
    readonly worker: string | null = null,
  ) {
    this.mirrors = new Mirrors(sql, app === undefined);
  }

  /** Whether a run of format 1 may be missing here, or have moved on. */
  #mayLag(run: Run | undefined): boolean {
    return this.app === undefined && (!run || (run.is_mirror && !hasEnded(run)));
  }

  /** Those of the runs that exist, with any further `columns`. */
  async read<More = unknown>(session: Session, ids: string[], columns = RUN): Promise<Map<string, Run & More>> {
    const select = async (): Promise<Map<string, Run & More>> => {
      const rows = await session.rows<Run & More>(`SELECT ${columns} FROM app.taskchart_runs WHERE id = ANY($1)`, ids);
      return new Map(rows.map((run) => [run.id, run]));
    };
    const runs = await select();
    const lagging = ids.filter((id) => this.#mayLag(runs.get(id)));
    if (lagging.length === 0) return runs;
    await mirror(session, lagging);
    return select();
  }

  async find(id: string): Promise<Run | undefined> {
    return (await this.sql.use((session) => this.read(session, [id]), BRIEFLY)).get(id);
  }

  async get(id: string): Promise<Run> {
    return (await this.find(id)) ?? Promise.reject(noSuchRun(id));
  }

  async lock(session: Session, id: string): Promise<Run | undefined> {
    const run = await lockRun(session, id);
    if (!this.#mayLag(run)) return run;
    await mirror(session, [id]);
    return lockRun(session, id);
  }

  /** Changes a run in one transaction, with its row locked. `isRepeat` says that an earlier try may have committed. */
  change<Value>(id: string, action: (session: Session, run: Run, isRepeat: boolean) => Promise<Value>): Promise<Value> {
    let hasActed = false;
    return this.sql.transaction(async (session) => {
      const run = await this.lock(session, id);
      if (!run) throw noSuchRun(id);
      const value = await action(session, run, hasActed);
      hasActed = true;
      return value;
    });
  }
}
