/** All that a run is waiting for, which decides whether it can leave its worker and when it must be back. */
import type { Execution } from '../../runtime/run/execution.js';
import type { Values } from '../../support/objects.js';
import { readAnswer } from '../stored/start.js';
import { setAlarm } from './alarm.js';
import type { Background, Engine, Waiting } from './engine.js';
import { PATIENCE_MS, type Ledger } from './ledger.js';
import type { Notes } from './notes.js';

/** A retry delay up to this long is sat out on the worker. */
export const BRIEF_MS = 3_000;

/** The list is told to the engine once it has stood for a moment, which most do not. */
const SETTLE_MS = 50;

/** The database's clock decides when a wait has timed out, and may be behind this one. */
const ASK_AGAIN_MS = 100;

export interface Wait {
  readonly execution: Execution;
  readonly waiting: Waiting;
  /** Set if it takes an answer. */
  readonly id?: string | undefined;
  /** Set if an earlier drive has found no answer for it, and has left the run in good order. */
  readonly wasAsked?: boolean;
  /** Set if it is not worth leaving the worker for. */
  readonly isBrief?: boolean;
  /** Called once it is known to take time. */
  onBlocked?: (() => void) | undefined;
  /** Without an answer, the time is up. */
  settle(answer: Values | undefined): void;
}

export class Waits {
  /** Each with the function that clears its alarm. */
  readonly #open = new Map<Wait, (() => void) | undefined>();
  readonly #byRun = new WeakMap<Execution, Wait>();
  readonly #limits = new Set<{ at: number; fire: () => void; clear: () => void }>();
  /** They are asked for one at a time, so that the oldest wait gets the oldest answer. */
  readonly #toAsk = new Set<Wait>();
  readonly #asking = { isBusy: false };
  /** As the engine last said. Until it has, any wait may have an answer. */
  #isAnswered: Background['isAnswered'] = () => true;
  #telling: NodeJS.Timeout | undefined;

  constructor(
    private readonly ledger: Ledger,
    private readonly engine: () => Engine,
    private readonly notes: Notes,
    private readonly fail: (error: unknown) => void,
  ) {}

  get list(): Waiting[] {
    return Array.from(this.#open.keys(), ({ waiting }) => waiting);
  }

  get isEmpty(): boolean {
    return this.#open.size === 0;
  }

  get hasBrief(): boolean {
    for (const { isBrief } of this.#open.keys()) if (isBrief) return true;
    return false;
  }

  /** When the first wait or time limit is up. */
  get earliest(): number {
    let earliest = Infinity;
    for (const { waiting } of this.#open.keys()) earliest = Math.min(earliest, waiting.until ?? Infinity);
    for (const { at } of this.#limits) earliest = Math.min(earliest, at);
    return earliest;
  }

  reportOf(execution: Execution): Waiting | undefined {
    return this.#byRun.get(execution)?.waiting;
  }

  /** Gives the function that ends it unsettled. */
  open(wait: Wait): () => void {
    const { execution, waiting, id, wasAsked } = wait;
    this.#open.set(wait, undefined);
    this.#byRun.set(execution.undo.original ?? execution, wait);
    this.#setAlarm(wait, waiting.until);
    this.#changed(wait);
    if (id === undefined) wait.onBlocked?.();
    else if (!wasAsked || this.#isAnswered(waiting)) this.#ask(wait);
    return () => void this.#remove(wait);
  }

  /** A time limit. One that has passed while the run was away is held back until the replay is over. */
  limit(at: number, action: () => void): () => void {
    const forget = (): void => (limit.clear(), void this.#limits.delete(limit));
    const fire = (): void => (forget(), action());
    const limit = {
      at,
      fire,
      clear: setAlarm(this.ledger.isReplaying ? Math.max(at, Date.now() + PATIENCE_MS) : at, fire),
    };
    this.#limits.add(limit);
    return forget;
  }

  /** The replay is over. */
  catchUp(): void {
    for (const limit of [...this.#limits].sort((one, other) => one.at - other.at)) {
      limit.clear();
      if (limit.at <= Date.now()) limit.fire();
      else limit.clear = setAlarm(limit.at, limit.fire);
    }
  }

  /** Looks for answers that have come. */
  hear({ isAnswered }: Background): void {
    this.#isAnswered = isAnswered;
    for (const wait of this.#open.keys()) if (wait.id !== undefined && isAnswered(wait.waiting)) this.#ask(wait);
  }

  close(): void {
    clearTimeout(this.#telling);
    for (const clear of this.#open.values()) clear?.();
    for (const { clear } of this.#limits) clear();
    this.#open.clear();
    this.#toAsk.clear();
  }

  #setAlarm(wait: Wait, at: number | undefined): void {
    if (at === undefined || this.ledger.isClosed) return;
    this.#open.get(wait)?.();
    const ring = (): void => (wait.id === undefined ? this.#settle(wait, undefined) : this.#ask(wait));
    this.#open.set(wait, setAlarm(at, ring));
  }

  #remove(wait: Wait): boolean {
    this.#open.get(wait)?.();
    this.#toAsk.delete(wait);
    if (!this.#open.delete(wait)) return false;
    this.#byRun.delete(wait.execution.undo.original ?? wait.execution);
    this.#changed(wait);
    return true;
  }

  #settle(wait: Wait, answer: Values | undefined): void {
    if (this.#remove(wait)) wait.settle(answer);
  }

  #changed({ execution }: Wait): void {
    if (this.ledger.isClosed) return;
    this.notes.touch(execution);
    this.ledger.stir();
    this.#telling ??= setTimeout(() => {
      this.#telling = undefined;
      this.engine().noteWaiting(this.list);
    }, SETTLE_MS);
  }

  #ask(wait: Wait): void {
    if (this.ledger.isClosed) return;
    this.#toAsk.add(wait);
    if (this.#asking.isBusy) return;
    this.#asking.isBusy = true;
    this.ledger.occupy(this.#asking);
    this.#askAll().catch(this.fail);
  }

  async #askAll(): Promise<void> {
    for (const wait of this.#toAsk) {
      this.#toAsk.delete(wait);
      const claimed = await this.engine().claim({ ...wait.waiting, id: wait.id! });
      if (claimed === 'none') this.#block(wait);
      else this.#settle(wait, claimed === 'timedOut' ? undefined : readAnswer(claimed.answer));
      // That has closed the name and key to senders, unless another wait claims it again.
      if (claimed === 'timedOut') this.#askNextLike(wait);
    }
    this.#asking.isBusy = false;
    this.ledger.vacate(this.#asking);
  }

  #askNextLike({ waiting: { name, key } }: Wait): void {
    for (const other of this.#open.keys()) {
      if (other.id !== undefined && other.waiting.name === name && other.waiting.key === key) return this.#ask(other);
    }
  }

  #block(wait: Wait): void {
    if (!this.#open.has(wait)) return;
    const { waiting, onBlocked } = wait;
    if ((waiting.until ?? Infinity) <= Date.now()) this.#setAlarm(wait, Date.now() + ASK_AGAIN_MS);
    wait.onBlocked = undefined;
    onBlocked?.();
  }
}
