/** Whether a run that is only waiting should leave its worker now. */
import { HeapWriter } from '../stored/heap/writer.js';
import { Baseline } from './baseline.js';
import type { Books } from './books.js';
import type { Places } from './places.js';
import { peek } from './reads.js';

/** To leave and be taken up again takes about this long. */
const ROUND_TRIP_MS = 500;

/** Every return replays the run's entries. So a long run lingers in step with them, in case it can go on at once. */
const lingerFor = (entries: number): number => Math.min(3_000, Math.max(0, entries - 100));

export class Parking {
  /** Set once the worker is stopping. */
  isUrgent = false;
  /** Since when the run has had these entries and nothing to do. */
  #idle: { size: number; since: number; isSwept: boolean } | undefined;

  constructor(
    private readonly places: Places,
    private readonly books: Books,
  ) {}

  /** Milliseconds until it may, if nothing happens first. */
  get dueIn(): number {
    const { ledger, waits } = this.books;
    if (!ledger.isCaughtUp || waits.isEmpty || ledger.isOccupied) return Infinity;
    if (this.#idle?.size !== ledger.size) this.#idle = { size: ledger.size, since: performance.now(), isSwept: false };
    if (this.isUrgent) return 0;
    const linger = Math.max(0, this.#idle.since + lingerFor(ledger.size) - performance.now());
    return waits.hasBrief || waits.earliest - Date.now() <= ROUND_TRIP_MS + linger ? Infinity : linger;
  }

  /** Gives an entry to the changes in place that none has, such as those made through a reference kept in a closure. */
  sweep(): void {
    const { ledger, heap } = this.books;
    const idle = this.#idle!;
    if (idle.isSwept) return;
    idle.isSwept = true;
    const writer = new HeapWriter(heap);
    for (const { execution } of this.places.all) {
      if (!execution.link.actor) continue;
      const { context, locals } = execution.data;
      for (const holder of [context, locals])
        peek(() => new Baseline(holder, 'context', heap, 'all').survey(writer, []));
    }
    const { changes } = writer;
    if (changes) ledger.append({ type: 'swept', key: '', changes }, () => (idle.size += 1));
  }
}
