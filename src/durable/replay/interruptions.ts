/** What reaches a recorded run unasked, to and from its entry. */
import { TimeoutError } from '../../model/faults/timeout-error.js';
import type { Cancellation } from '../../runtime/calls/frame.js';
import { cancel, cancellationOf, restartGrace } from '../../runtime/cancel/cancel.js';
import type { Interruption } from '../../runtime/run/driver.js';
import type { Execution } from '../../runtime/run/execution.js';
import { read, type Entry, type Stray } from '../stored/format.js';
import { HeapWriter } from '../stored/heap/writer.js';
import { decodeVerdict } from '../stored/reports.js';
import { storeVerdict } from '../stored/verdicts.js';
import type { Books } from './books.js';
import type { CallEffect } from './call-effect.js';
import type { Places } from './places.js';
import { peek } from './reads.js';

export class Interruptions {
  /** How many of the engine's strays have an entry. */
  strays = 0;
  /** The undos that have a time limit, and so can end after their run. */
  readonly #undos = new Map<string, CallEffect>();

  constructor(
    private readonly places: Places,
    private readonly books: Books,
  ) {}

  followUndo(key: string, effect: CallEffect): void {
    this.#undos.set(key, effect);
  }

  record(execution: Execution, interruption: Interruption): void {
    const { ledger, heap, nested } = this.books;
    const { key } = this.places.of(execution)!;
    if ('cancel' in interruption) {
      // A `timeout` that is entered again has run out again.
      if (!execution.calls.frame.cancellation) this.cancel(key, interruption.cancel);
    } else if ('halt' in interruption) {
      const verdict = storeVerdict(interruption.halt, heap.maxBytes, execution.chain.isSecret);
      // A layer that is entered again can halt before the heap has all that is stored.
      ledger.whenLive(() => {
        const writer = new HeapWriter(heap);
        const results = peek(() => nested.store(execution, writer));
        const entry = { type: 'halt', key, verdict, nested: results, changes: writer.changes } as const;
        ledger.append(entry, () => execution.outcome.halt(interruption.halt));
      });
    } else if (ledger.isCaughtUp)
      ledger.append({ type: 'graceExpired', key }, () => execution.link.send('grace.expired'));
    // Time spent waiting for the database does not count against a function.
    else restartGrace(execution);
  }

  cancel(key: string, cancellation: Cancellation): void {
    const { source, reason } = cancellation;
    this.books.ledger.append({ type: 'cancel', key, source, reason }, () =>
      cancel(this.places.at(key).execution, cancellation),
    );
  }

  /** Gives an entry to the tasks that have outlasted the function which executed them. `isAtRest` if none is running. */
  takeOutlasting(isAtRest: boolean): void {
    const { ledger, heap, nested } = this.books;
    for (const owner of nested.ownersWithNews) {
      const place = this.places.of(owner);
      if (!place || !(isAtRest || (this.places.records(owner) && !owner.calls.isBusy))) continue;
      const writer = new HeapWriter(heap);
      const results = peek(() => nested.store(owner, writer));
      if (results)
        ledger.append({ type: 'outlasted', key: place.key, nested: results, changes: writer.changes }, () => undefined);
    }
  }

  /** Gives an entry to each of the engine's strays that has none. */
  takeStrays(texts: readonly string[]): void {
    for (const text of texts.slice(this.strays)) {
      const { key, by, number, isUndo, output, locals } = read<Stray>(text);
      const stray = { key, by, number, isUndo, output, locals };
      this.books.ledger.append({ type: 'stray', ...stray, strays: ++this.strays }, () => this.#take(stray));
    }
  }

  #take(stray: Stray): void {
    const { places } = this;
    const undo = this.#undos.get(stray.key);
    if (!undo) return places.find(stray.key)?.lateWork?.take(stray);
    undo.succeedLate();
    this.books.notes.touch(places.at(stray.key.split('#')[0]!).execution);
  }

  /** Applies a stored one. False for any other entry. */
  restore(entry: Entry): boolean {
    const { reader, nested } = this.books;
    const run = (): Execution => this.places.at(entry.key).execution;
    if (entry.type === 'graceExpired') run().link.send('grace.expired');
    else if (entry.type === 'swept') reader.apply(entry.changes);
    else if (entry.type === 'outlasted') {
      reader.apply(entry.changes);
      nested.restore(run(), entry.nested, reader);
    } else if (entry.type === 'stray') {
      this.strays = entry.strays ?? this.strays;
      this.#take(entry);
    } else if (entry.type === 'cancel') {
      const { source, reason } = entry;
      cancel(run(), source === 'timeout' ? { source, reason, cause: new TimeoutError(reason) } : cancellationOf(run()));
    } else if (entry.type === 'halt') {
      reader.apply(entry.changes);
      if (entry.nested) nested.restore(run(), entry.nested, reader);
      run().outcome[entry.overrides ? 'record' : 'halt'](decodeVerdict(entry.verdict, nested.find));
    } else return false;
    return true;
  }
}
