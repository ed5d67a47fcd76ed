/** A run's batches, to and from text. */
import { Chunks } from './chunks.js';
import { FORMAT, read, type Entry, type Stored, type StoredBatch } from './format.js';

/** A batch takes no further entry once it has so many characters. */
const FULL = 4_000_000;

export class Batches {
  readonly #chunks: Chunks;

  /** `noteKey` is told of each key in what is written. */
  constructor(noteKey?: (key: string) => void) {
    this.#chunks = new Chunks(noteKey);
  }

  /** They must be read in order, and before any is written. */
  read(text: string): Stored<StoredBatch> {
    const { chunks, ...batch } = read<StoredBatch>(text);
    if (batch.format === 1) return batch;
    this.#chunks.read(chunks);
    return this.#chunks.unpack(batch);
  }

  /** Writes as many of the entries as fit, and at least one. `rest` is asked for once those have been seen. */
  write(
    entries: Iterable<Entry>,
    maxBytes: number,
    rest: () => Omit<StoredBatch, 'entries'>,
  ): { text: string; count: number } {
    const [written, chunks] = [[] as string[], [] as string[]];
    let size = 0;
    const pack = (record: object): string => {
      const text = JSON.stringify(this.#chunks.pack(record));
      for (const chunk of this.#chunks.take() ?? []) size += chunks[chunks.push(JSON.stringify(chunk)) - 1]!.length;
      size += text.length;
      return text;
    };
    for (const entry of entries) {
      written.push(pack(entry));
      if (size >= Math.min(FULL, maxBytes / 4)) break;
    }
    const others = pack(rest()).slice(1, -1);
    const listed = chunks.length > 0 ? `,"chunks":[${chunks.join()}]` : '';
    return { text: `{"format":${FORMAT},${others},"entries":[${written.join()}]${listed}}`, count: written.length };
  }
}
