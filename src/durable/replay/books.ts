/** What all the effects of one run on one worker share. */
import { nanoid } from '#platform';
import type { AsyncScope } from '../../support/platform/types.js';
import type { Catalogue } from '../catalogue.js';
import { HeapReader } from '../stored/heap/reader.js';
import { Heap } from '../stored/heap/writer.js';
import { Secrets } from '../stored/secrets.js';
import type { Engine } from './engine.js';
import { Ledger } from './ledger.js';
import { NestedRuns } from './nested.js';
import { Notes } from './notes.js';
import { Waits } from './waits.js';

export const workerOf = (author: string): string => author.slice(author.indexOf(' ') + 1);

export class Books {
  /** Set before anything is asked of it. */
  engine!: Engine;
  readonly #name = nanoid().slice(0, 10);
  /** The author of the batch that the charts heard of last. */
  lastAuthor: string | undefined;
  readonly ledger = new Ledger();
  readonly secrets = new Secrets();
  readonly heap: Heap;
  readonly reader: HeapReader;
  readonly nested: NestedRuns;
  readonly waits: Waits;
  readonly notes: Notes;

  /** `fail` ends the drive with an error of the engine's. */
  constructor(catalogue: Catalogue, scope: AsyncScope, maxBytes: number, fail: (error: unknown) => void) {
    this.heap = new Heap(maxBytes, this.secrets.note);
    this.reader = new HeapReader(this.heap.shadows);
    this.nested = new NestedRuns(catalogue, this.ledger, scope);
    this.notes = new Notes((execution) => this.waits.reportOf(execution));
    this.waits = new Waits(this.ledger, () => this.engine, this.notes, fail);
  }

  /** Tells what this drive did from what others did. */
  get author(): string {
    return `${this.#name} ${this.engine.worker}`;
  }
}
