/** One turn of a run on this worker, from taking it up to storing how it ended, what it waits for, or why it cannot go on. */
import type { Drive } from '../../replay/drive.js';
import type { Ended, Parked } from '../../replay/engine.js';
import { summaryOfEnd } from '../../stored/end.js';
import { read, type Stored, type StoredStart } from '../../stored/format.js';
import { fingerprintIn, MissingKey, type Cipher } from '../keyring.js';
import { logEngine, messageOf } from '../log.js';
import { KEPT_DYING } from '../store/format-1.js';
import { endRun, parkRun, passOn, setAside } from '../store/holding.js';
import { readBatches } from '../store/records.js';
import { cipherOf, renewKey, type Run } from '../store/runs.js';
import type { Store } from '../store/store.js';
import { liveWorkers } from '../store/workers.js';
import { Displaced, Hold, whileHeld, type Holder } from './hold.js';
import type { Identity } from './identity.js';

/** How long a run stays away from a worker that lacks its key, while another has it. */
const FOR_A_PEER_MS = 500;

/** What a turn needs of its worker. */
export interface Host {
  readonly store: Store;
  readonly identity: Identity;
  driveOf(start: Stored<StoredStart>): Drive;
  reportStray(run: Run, text: string): void;
}

export type News = Pick<Run, 'owner' | 'is_cancelled' | 'arrivals'>;

export class Turn {
  #drive: Drive | undefined;
  #hold: Hold | undefined;
  #cipher: Cipher | undefined;
  #news: News;
  #isLeaving = false;
  #hasLetGo = false;
  #interrupt: (() => void) | undefined;

  /** `hasLease` says whether the worker can be sure that the run is still its own. */
  constructor(
    private readonly host: Host,
    readonly run: Run,
    private readonly hasLease: () => boolean,
  ) {
    this.#news = run;
  }

  /** Takes in the run's row as it is now, or nothing if that is gone. */
  hear(news: News | undefined): void {
    if (news?.owner !== this.run.owner) return this.letGo();
    const before = this.#news;
    if (news.arrivals < before.arrivals || (before.is_cancelled && !news.is_cancelled)) return;
    this.#news = news;
    if (news.is_cancelled === before.is_cancelled && news.arrivals === before.arrivals) return;
    this.#hold?.outdate();
    if (news.is_cancelled !== before.is_cancelled) this.#drive?.cancel();
    if (news.arrivals !== before.arrivals) this.#drive?.wake();
  }

  /** The worker is stopping, and will not sit out even a short wait. */
  leave(): void {
    this.#isLeaving = true;
    this.#drive?.drain();
  }

  /** Signals abort, and nothing more begins or is undone here. It may be called from inside the drive. */
  letGo(): void {
    if (this.#hasLetGo) return;
    this.#hasLetGo = true;
    queueMicrotask(() => (this.#drive?.abandon(), this.#interrupt?.()));
  }

  /** Says true if it had let go of a run that nobody else had taken. */
  async play(startRecord: string): Promise<boolean> {
    try {
      await this.#store(await this.#driveOn(startRecord));
      return false;
    } catch (error) {
      if (this.host.store.sql.isClosed) return false;
      if (error instanceof Displaced || this.#hasLetGo) return await this.#passOn();
      await this.#setAside(error);
      return false;
    }
  }

  async #openCipher(): Promise<Cipher> {
    const { store } = this.host;
    const [first] = store.keyring.fingerprints;
    const cipher = cipherOf(store.keyring, this.run);
    if (first === undefined || (cipher.dataKey !== null && fingerprintIn(cipher.dataKey) === first)) return cipher;
    const renewed = await whileHeld(store, this.run, (session, run) => renewKey(session, store.keyring, run));
    return renewed ?? Promise.reject(new Displaced());
  }

  async #driveOn(startRecord: string): Promise<Ended | Parked> {
    const { host, run } = this;
    if (run.crashes > host.identity.maxRecoveries) throw new Error(KEPT_DYING);
    const cipher = (this.#cipher = await this.#openCipher());
    const batches =
      run.turn === 0 && !run.in_doubt ? [] : await host.store.sql.use((session) => readBatches(session, run));
    const holder: Holder = {
      isHeld: () => this.hasLease() && !this.#hasLetGo,
      reportStray: (text) => host.reportStray(run, text),
    };
    if (!holder.isHeld()) throw new Displaced();
    const hold = (this.#hold = new Hold(host.store, run, cipher, batches, holder));
    const drive = (this.#drive = host.driveOf(read<StoredStart>(cipher.open(startRecord))));
    if (this.#news !== run) hold.outdate();
    if (this.#isLeaving) drive.drain();
    return new Promise((resolve, reject) => {
      this.#interrupt = () => reject(hold.displaced());
      drive.run(hold).then(resolve, reject);
    });
  }

  async #store(outcome: Ended | Parked): Promise<void> {
    const [{ store }, cipher] = [this.host, this.#cipher!];
    if ('parked' in outcome) {
      return whileHeld(store, this.run, (session, run) => parkRun(session, this.run, run, outcome, cipher));
    }
    const reason = outcome.status === 'success' ? undefined : summaryOfEnd(outcome.end).reason;
    const ended = {
      ...outcome,
      end: cipher.seal(outcome.end),
      reason: reason === undefined ? null : this.#seal(reason),
    };
    if (await store.sql.use((session) => endRun(session, this.run, ended))) return;
    await whileHeld(store, this.run, (session, run) => endRun(session, this.run, ended, run));
  }

  /** Every list reads it, and the result has it whole. */
  #seal(reason: string): string {
    const text = JSON.stringify(reason.length > 2_000 ? `${reason.slice(0, 2_000)}…` : reason);
    return this.#cipher?.seal(text) ?? text;
  }

  async #passOn(): Promise<boolean> {
    const inDoubt = this.#drive !== undefined;
    return (
      (await whileHeld(this.host.store, this.run, (session, run) => passOn(session, run, inDoubt).then(() => true))) ??
      false
    );
  }

  /** In a rolling deploy, some workers have a new key before others. */
  async #leaveForPeer(): Promise<boolean> {
    const { store, identity } = this.host;
    const key = fingerprintIn(this.run.data_key!);
    const peers = await store.sql.use((session) => liveWorkers(store, session));
    if (!peers.some(({ version, keys }) => version === identity.version && keys.includes(key))) return false;
    await whileHeld(store, this.run, (session, run) => passOn(session, run, false, Date.now() + FOR_A_PEER_MS));
    return true;
  }

  async #setAside(error: unknown): Promise<void> {
    const lackedKey = error instanceof MissingKey;
    if (lackedKey && (await this.#leaveForPeer())) return;
    const reason = lackedKey
      ? 'its worker lacks the key that it is encrypted with, among its encryptionKeys'
      : messageOf(error);
    const cause = { reason: this.#seal(reason), inDoubt: this.#drive !== undefined, lackedKey };
    logEngine('error', `the run ${this.run.id} is set aside. ${reason}`);
    await this.host.store.sql.use((session) => setAside(session, this.run, cause));
  }
}
