/** The turns that a worker has: it plays those that DBOS hands it, and tells each what has come for its run. */
import { nanoid } from '#platform';
import { setTimeout as sleep } from 'node:timers/promises';
import { logEngine, messageOf } from '../log.js';
import { FORMAT_1 } from '../names.js';
import { ONCE } from '../postgres/sql.js';
import { whoWasSent } from '../store/format-1.js';
import { takeRun } from '../store/holding.js';
import { cancelRun } from '../store/requests.js';
import type { Run } from '../store/runs.js';
import { turnIn } from '../store/turns.js';
import type { Lease } from './lease.js';
import { Turn, type Host, type News } from './turn.js';

const REMEMBERED_ALARMS = 10_000;

export class Runner {
  readonly #turns = new Set<Turn>();
  /** The ids of the DBOS workflows that are running here. */
  readonly #workflows = new Set<string>();
  /** The turns whose cancel may come as a message of DBOS's. */
  readonly #followed = new WeakSet<Turn>();
  /** The turns that the lease no longer applies to. */
  readonly #unleased = new WeakSet<Turn>();
  /**
   * Runs that this worker let go of when its lease lapsed, and that nobody had taken. Their own work may be what blocks
   * the event loop, and it would never end if it were given up each time.
   */
  readonly #falseAlarms = new Set<string>();
  #state: 'open' | 'leaving' | 'left' = 'open';

  /** `onSettled` is told of each run that may have ended. */
  constructor(
    private readonly host: Host,
    private readonly lease: Lease,
    private readonly onSettled: (id: string) => void,
  ) {
    lease.onLapse = () => {
      for (const turn of this.#turns) if (!this.#unleased.has(turn)) turn.letGo();
    };
  }

  has(workflowId: string): boolean {
    return this.#workflows.has(workflowId);
  }

  /** Runs the body of a DBOS workflow. */
  async within<Value>(workflowId: string, body: () => Promise<Value>): Promise<Value> {
    this.#workflows.add(workflowId);
    try {
      return await body();
    } catch (error) {
      const { sql } = this.host.store;
      if (!sql.isClosed) logEngine('error', `could not go on with ${workflowId}: ${messageOf(error)}`);
      // DBOS would mark the workflow as failed. This way it stays pending, and a sweep queues its run again.
      throw new sql.peers.dbos.Error.DBOSWorkflowConflictError(workflowId);
    } finally {
      this.#workflows.delete(workflowId);
    }
  }

  /** `isFormat1` says that a connection of an earlier release may be following the run. */
  async play(workflowId: string, values: unknown[], isFormat1 = false): Promise<void> {
    const { store, identity } = this.host;
    while (!this.lease.check() && this.#state === 'open') await sleep(50);
    const owner = nanoid();
    const taken = await store.sql.use((session) =>
      takeRun(session, turnIn(workflowId, values), owner, identity.version),
    );
    if (!taken) return;
    const { start_record, ...run } = taken;
    const turn: Turn = new Turn(this.host, run, () => this.#unleased.has(turn) || this.lease.check());
    if (this.#falseAlarms.delete(run.serial)) this.#unleased.add(turn);
    if (this.#state === 'left') turn.letGo();
    if (this.#state === 'leaving') turn.leave();
    if (isFormat1) this.#followed.add(turn);
    this.#turns.add(turn);
    try {
      if (await turn.play(start_record)) this.#noteFalseAlarm(run);
    } finally {
      this.#turns.delete(turn);
    }
    this.onSettled(run.id);
  }

  #noteFalseAlarm({ serial }: Run): void {
    if (this.#falseAlarms.size >= REMEMBERED_ALARMS) this.#falseAlarms.clear();
    this.#falseAlarms.add(serial);
  }

  /** Looks for cancels, answers and takeovers. One query serves all of a worker's runs, or those with that id. */
  async listen(id?: string): Promise<void> {
    const turns = [...this.#turns].filter(({ run }) => id === undefined || run.id === id);
    if (turns.length === 0) return;
    await this.#relayCancels(turns.filter((turn) => this.#followed.has(turn)).map(({ run }) => run.id));
    const text = 'SELECT serial::text, owner, is_cancelled, arrivals FROM app.taskchart_runs WHERE serial = ANY($1)';
    const serials = turns.map(({ run }) => run.serial);
    const rows = await this.host.store.sql.use(
      (session) => session.rows<News & Pick<Run, 'serial'>>(text, serials),
      ONCE,
    );
    const news = new Map(rows.map((row) => [row.serial, row]));
    for (const turn of turns) if (this.#turns.has(turn)) turn.hear(news.get(turn.run.serial));
  }

  async #relayCancels(ids: string[]): Promise<void> {
    if (ids.length === 0) return;
    const { store } = this.host;
    for (const id of await store.sql.use((session) => whoWasSent(session, FORMAT_1.cancel, ids), ONCE))
      await cancelRun(store, id);
  }

  /** Runs that only wait are parked from now on, however short the wait. */
  leave(): void {
    if (this.#state === 'open') this.#state = 'leaving';
    for (const turn of this.#turns) turn.leave();
  }

  /** Gives every run to the next worker. That is no crash. */
  handOver(): void {
    this.#state = 'left';
    for (const turn of this.#turns) turn.letGo();
  }
}
