/** Waiting for runs to end or be set aside, through any outage. One query serves everyone who waits. */
import type { Session } from '../postgres/session.js';
import { ONCE } from '../postgres/sql.js';
import { repeat } from '../repeat.js';
import { findRecordsOfMirror, pagesOf } from './format-1.js';
import { hasEnded, isOpen, noSuchRun, RUN, type Records, type Run } from './runs.js';
import type { Store } from './store.js';

const POLL_MS = 50;
/** With thousands who wait, polling takes no more than about this part of the time. */
const BUSY_SHARE = 0.1;

/** An open run's records are not read. */
const COLUMNS = `${RUN}, CASE WHEN ended_at IS NOT NULL THEN start_record END AS start_record,
  CASE WHEN ended_at IS NOT NULL THEN end_record END AS end_record`;

export type Ending = Run & Records;

type Waiter = (ending: Ending | Error) => void;

export class Endings {
  readonly #waiters = new Map<string, Set<Waiter>>();
  #stopPolling: (() => Promise<void>) | undefined;
  #restUntil = 0;
  #isClosed = false;

  constructor(private readonly store: Store) {}

  async of(id: string): Promise<Ending> {
    this.store.sql.checkOpen();
    const ending = await new Promise<Ending | Error>((resolve) => {
      this.#waiters.set(id, (this.#waiters.get(id) ?? new Set()).add(resolve));
      if (this.#isClosed) return this.#dismissAll();
      // It may have ended long ago.
      this.check(id);
      this.#stopPolling ??= repeat('ask for results', POLL_MS, async () => {
        if (Date.now() >= this.#restUntil) await this.#poll();
      });
    });
    if (ending instanceof Error) throw ending;
    return ending;
  }

  /** Looks at once, if anyone waits for that run. If this fails, the polling goes on. */
  check(id: string): void {
    if (this.#waiters.has(id)) this.#deliver([id]).catch(() => undefined);
  }

  async #poll(): Promise<void> {
    if (this.#waiters.size === 0) return;
    const [ids, began] = [[...this.#waiters.keys()], Date.now()];
    const text = `SELECT wanted FROM unnest($1::text[]) AS wanted WHERE NOT EXISTS (
      SELECT FROM app.taskchart_runs WHERE id = wanted AND status IN ('queued', 'running') AND NOT is_mirror)`;
    const rows = await this.store.sql.use((session) => session.rows<{ wanted: string }>(text, ids), ONCE);
    if (ids.length > 500) this.#restUntil = began + Math.min((Date.now() - began) / BUSY_SHARE, 1_000);
    for (const page of pagesOf(rows, 50)) await this.#deliver(page.map(({ wanted }) => wanted));
  }

  async #read(session: Session, ids: string[]): Promise<Map<string, Ending>> {
    const runs = await this.store.read<Records>(session, ids, COLUMNS);
    for (const run of runs.values()) {
      if (!run.is_mirror || !hasEnded(run)) continue;
      const records = await findRecordsOfMirror(session, run.id);
      if (records) Object.assign(run, records);
      else runs.delete(run.id);
    }
    return runs;
  }

  async #deliver(ids: string[]): Promise<void> {
    // Whoever begins to wait from now on may have reopened the run, and must not hear of its earlier end.
    const waiting = ids.map((id) => [id, [...(this.#waiters.get(id) ?? [])]] as const);
    const runs = await this.store.sql.use((session) => this.#read(session, ids), ONCE);
    for (const [id, waiters] of waiting) {
      const ending = runs.get(id) ?? noSuchRun(id);
      if (ending instanceof Error || !isOpen(ending)) this.#tell(id, waiters, ending);
    }
  }

  #tell(id: string, waiters: readonly Waiter[], ending: Ending | Error): void {
    const all = this.#waiters.get(id);
    for (const waiter of waiters) if (all?.delete(waiter)) waiter(ending);
    if (all?.size === 0) this.#waiters.delete(id);
  }

  #dismissAll(): void {
    for (const [id, waiters] of this.#waiters) {
      this.#tell(
        id,
        [...waiters],
        new Error(`Stopped while waiting for the run ${id}, which is still stored and goes on.`),
      );
    }
  }

  async close(): Promise<void> {
    this.#isClosed = true;
    await this.#stopPolling?.();
    await this.#poll().catch(() => undefined);
    this.#dismissAll();
  }
}
