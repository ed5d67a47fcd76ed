/** What one drive reads from the engine and writes to it. */
import { outlineOf } from '../../model/definition/outline.js';
import type { Execution } from '../../runtime/run/execution.js';
import { Batches } from '../stored/batches.js';
import type { Stored, StoredBatch } from '../stored/format.js';
import { shapeOf } from '../stored/shape.js';
import type { Books } from './books.js';

export class BatchWriter {
  readonly #batches: Batches;
  #hasBegun = false;
  #hasOutline = false;
  #hasSigned = false;

  constructor(
    private readonly root: Execution,
    private readonly books: Books,
  ) {
    this.#batches = new Batches(books.secrets.note);
  }

  read(text: string): Stored<StoredBatch> {
    const batch = this.#batches.read(text);
    this.books.notes.restore(batch.notes);
    this.books.secrets.addListed(batch.secrets);
    this.#hasBegun = true;
    this.#hasOutline ||= batch.outline !== undefined;
    return batch;
  }

  /** `apply` tells the charts of its entries. */
  write(): { text: string; apply: () => Promise<void> } {
    const { root, books } = this;
    const { ledger, notes, secrets, heap } = books;
    const at = Math.round(ledger.now() * 100) / 100;
    const { text, count } = this.#batches.write(ledger.entries(), heap.maxBytes, () => {
      const hidden = secrets.take(root.chain.isSecret);
      return {
        at,
        began: this.#hasBegun ? undefined : { at: root.placement.startedAt, shape: shapeOf(root.task) },
        outline: this.#hasOutline ? undefined : outlineOf(root.task),
        by: this.#hasSigned ? undefined : books.author,
        notes: notes.take(),
        secrets: hidden.length > 0 ? hidden : undefined,
      };
    });
    this.#hasBegun = this.#hasOutline = this.#hasSigned = true;
    books.lastAuthor = books.author;
    return { text, apply: ledger.take(count, at) };
  }
}
