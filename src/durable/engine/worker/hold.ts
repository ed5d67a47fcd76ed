/** One worker's hold on one run, for one turn: all that its drive needs of the database. */
import { setTimeout as sleep } from 'node:timers/promises';
import type { Background, Claim, Claimed, Engine, Waiting } from '../../replay/engine.js';
import type { Cipher } from '../keyring.js';
import type { Session } from '../postgres/session.js';
import { claimAnswer, readAnswered } from '../store/claims.js';
import { addBatch, setWaiting } from '../store/holding.js';
import { lockRun, RUN, type Run } from '../store/runs.js';
import type { Store } from '../store/store.js';
import { readStrays } from '../store/strays.js';
import { writeWaiting } from '../store/waiting.js';
import { deadAmong } from '../store/workers.js';

/** Thousands of items may each begin to wait. */
const NOTE_EVERY_MS = 100;

/** The run is another worker's now, or is about to be. */
export class Displaced extends Error {}

/** Does something to a run, with its row locked, if it is still held as it was `taken`. Otherwise it gives nothing. */
export const whileHeld = <Value>(
  { sql }: Store,
  taken: Run,
  action: (session: Session, run: Run) => Promise<Value>,
): Promise<Value | undefined> =>
  sql.transaction(async (session) => {
    const run = await lockRun(session, taken.id);
    return run?.owner === taken.owner ? action(session, run) : undefined;
  });

export interface Holder {
  /** False once the worker must write nothing more for the run. */
  isHeld(): boolean;
  reportStray(text: string): void;
}

export class Hold implements Engine {
  readonly reportStray: Engine['reportStray'];
  readonly mayBegin: Engine['mayBegin'];
  #position = 0;
  #isFresh = true;
  #unwritten: Waiting[] | undefined;
  #isNoting = false;

  /** `stored` are the batches so far, still sealed. */
  constructor(
    private readonly store: Store,
    private readonly run: Run,
    private readonly cipher: Cipher,
    private readonly stored: string[],
    holder: Holder,
  ) {
    this.reportStray = (text) => holder.reportStray(text);
    this.mayBegin = () => holder.isHeld();
  }

  get worker(): string {
    return this.store.worker!;
  }

  goneAmong(workers: string[]): Promise<string[]> {
    return this.store.sql.use((session) => deadAmong(this.store, session, workers));
  }

  displaced(): Error {
    return new Displaced(`This worker no longer holds the run ${this.run.id}.`);
  }

  async step(produce: () => Promise<string>): Promise<string> {
    const position = this.#position++;
    if (position < this.stored.length) {
      const record = this.stored[position]!;
      this.stored[position] = '';
      return this.cipher.open(record);
    }
    const text = await produce();
    const record = this.cipher.seal(text);
    if (this.mayBegin() && (await this.store.sql.use((session) => addBatch(session, this.run, position, record))))
      return text;
    throw this.displaced();
  }

  async background(): Promise<Background> {
    const known = this.#isFresh ? this.run : undefined;
    this.#isFresh = false;
    if (known?.arrivals === 0) return this.#backgroundOf(known, [], () => false);
    return this.store.sql.use(async (session) => {
      // The row is read first, so that whatever the other reads miss is a new arrival.
      const run = known ?? (await this.#readRow(session));
      return this.#backgroundOf(
        run,
        await readStrays(session, run),
        await readAnswered(session, this.run, this.cipher),
      );
    });
  }

  async #readRow(session: Session): Promise<Run> {
    const run = await session.first<Run>(`SELECT ${RUN} FROM app.taskchart_runs WHERE serial = $1`, this.run.serial);
    if (run?.owner !== this.run.owner) throw this.displaced();
    return run;
  }

  #backgroundOf(run: Run, strays: string[], isAnswered: Background['isAnswered']): Background {
    return {
      isRecovery: this.run.in_doubt,
      isCancelled: run.is_cancelled,
      rollbackRequests: run.rollback_requests,
      strays: strays.map(this.cipher.open),
      isAnswered,
    };
  }

  /** Something has come for the run since it was taken. */
  outdate(): void {
    this.#isFresh = false;
  }

  async claim(claim: Claim): Promise<Claimed> {
    const claimed = await whileHeld(this.store, this.run, (session, run) =>
      claimAnswer(session, run, this.cipher, claim),
    );
    return claimed ?? Promise.reject(this.displaced());
  }

  noteWaiting(waiting: Waiting[]): void {
    this.#unwritten = waiting;
    // It is only for lists, and parking or ending writes it again.
    if (!this.#isNoting) this.#note().catch(() => undefined);
  }

  async #note(): Promise<void> {
    this.#isNoting = true;
    try {
      for (let waiting = this.#unwritten; waiting; waiting = this.#unwritten) {
        const text = writeWaiting(waiting, this.cipher);
        this.#unwritten = undefined;
        await this.store.sql.use((session) => setWaiting(session, this.run, text));
        await sleep(NOTE_EVERY_MS, undefined, { ref: false });
      }
    } finally {
      this.#isNoting = false;
    }
  }
}
