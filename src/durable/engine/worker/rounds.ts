/** What a worker does for its application, twice a second: it sees who is alive, adopts, and starts scheduled runs. */
import { BRIEFLY, ONCE } from '../postgres/sql.js';
import type { Store } from '../store/store.js';
import { addWorker, electVersion, listWorkers, liveWorkers, removeWorkers, type WorkerRow } from '../store/workers.js';
import type { Adoption } from './adoption.js';
import type { Identity } from './identity.js';
import { resumeForKeys } from './keys.js';
import type { Presence } from './presence.js';
import type { Schedules } from './schedules.js';

/** With no change among the workers, what depends on them is still looked at this often. */
const REVIEW_MS = 10_000;

export class Rounds {
  #live: WorkerRow[] = [];
  #isNewest = false;
  #hasLoss = true;
  #reviewAt = 0;

  /** The embedded database has no `presence`. Every other worker there is an earlier process. */
  constructor(
    private readonly store: Store,
    private readonly identity: Identity,
    private readonly presence: Presence | undefined,
    private readonly adoption: Adoption,
    private readonly schedules: Schedules,
  ) {}

  async callRoll(patience = ONCE): Promise<void> {
    const { store, identity } = this;
    const workers = await store.sql.use((session) => listWorkers(store, session), patience);
    const dead = workers.filter(({ isAlive }) => !isAlive).map(({ id }) => id);
    const live = [identity, ...workers.filter(({ id, isAlive }) => isAlive && id !== identity.id)];
    const idsOf = (rows: WorkerRow[]): string => String(rows.map(({ id }) => id).sort());
    const isListed = workers.some(({ id }) => id === identity.id);
    const isSame = isListed && dead.length === 0 && idsOf(live) === idsOf(this.#live);
    if ((isSame && Date.now() < this.#reviewAt) || this.presence?.isSettled === false) return;
    await store.sql.transaction(async (session) => {
      if (!isListed) await addWorker(session, identity);
      if (dead.length > 0) await removeWorkers(session, dead);
      this.#isNewest = (await electVersion(session, live)) === identity.version;
      if (identity.keys.length > 0) await resumeForKeys(session, identity);
    }, patience);
    this.#hasLoss ||= !isSame;
    [this.#live, this.#reviewAt] = [live, Date.now() + REVIEW_MS];
  }

  /** Once, when the worker has been launched. */
  async begin(): Promise<void> {
    await this.callRoll(BRIEFLY);
    if (this.#isNewest)
      await this.store.sql.transaction((session) => this.schedules.prune(session, this.#live), BRIEFLY);
    if (!this.presence) await this.adopt();
  }

  async adopt(): Promise<void> {
    if (this.presence?.isSettled === false) return this.adoption.forget();
    await this.adoption.sweep({ isUrgent: this.#hasLoss, othersAreDead: !this.presence });
    this.#hasLoss = false;
  }

  async tick(): Promise<void> {
    if (this.#isNewest) await this.schedules.tick();
  }

  /** A stopping worker's version gets no more new runs on its account. */
  async withdraw(): Promise<void> {
    const { store, identity } = this;
    await store.sql.use(async (session) => {
      await removeWorkers(session, [identity.id]);
      await electVersion(session, await liveWorkers(store, session));
    }, ONCE);
  }
}
