/** A timer of a run whose functions are recorded one by one: a loop's delay, or an undo's retry delay or time limit. */
import type { Execution } from '../../runtime/run/execution.js';
import type { TimerPurpose } from '../../runtime/run/timers.js';
import type { Entry } from '../stored/format.js';
import { setAlarm } from './alarm.js';
import type { Books } from './books.js';
import type { Effect } from './ledger.js';
import { giveUpUndo, willRetryUndo } from './undo-retries.js';
import { BRIEF_MS } from './waits.js';

export class TimerEffect implements Effect {
  readonly #until: number;
  #clear: (() => void) | undefined;
  #isCleared = false;

  constructor(
    private readonly execution: Execution,
    private readonly key: string,
    private readonly timer: { purpose: TimerPurpose; ms: number; fire: () => void },
    private readonly books: Books,
  ) {
    this.#until = Math.ceil(books.ledger.at + timer.ms);
  }

  get #isLimit(): boolean {
    return this.timer.purpose === 'rollbackTimeout';
  }

  start(): void {
    const { execution, key, books } = this;
    const { purpose, ms } = this.timer;
    const settle = (): void => {
      const again = (this.#isLimit && willRetryUndo(execution)) || undefined;
      books.ledger.append({ type: 'due', key, again }, () => this.#fire());
    };
    // A limit counts from when its function is called, and an undo that is repeated after a crash has its full time.
    if (this.#isLimit) return void (this.#clear = setAlarm(Date.now() + ms, settle));
    const waiting = { name: execution.task.name, until: this.#until };
    this.#clear = books.waits.open({ execution, waiting, settle, isBrief: purpose !== 'round' && ms <= BRIEF_MS });
  }

  restore(entry: Entry): void {
    if (this.#isLimit && !this.#isCleared && entry.type === 'due' && !entry.again) giveUpUndo(this.execution);
    this.#fire();
  }

  /** What it was to limit may have ended in an entry before its own. */
  #fire(): void {
    if (!this.#isCleared) this.timer.fire();
  }

  readonly clear = (): void => {
    this.#isCleared = true;
    this.#clear?.();
    this.books.ledger.withdraw(this);
  };
}
