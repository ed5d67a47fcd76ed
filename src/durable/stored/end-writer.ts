/** Writing the result of a whole run, with its chain. Whatever its size, it must give a record that can be stored. */
import type { RunChain } from '../../model/result/chain.js';
import { lineageOf } from '../../model/result/result.js';
import { isObject } from '../../support/objects.js';
import type { Result } from '../../types/result.js';
import { Chunks } from './chunks.js';
import { attempt, Encoder } from './codec.js';
import { write, type Format, type Note, type StoredEnd } from './format.js';
import { Heap, HeapWriter } from './heap/writer.js';
import { pacer } from './pace.js';
import { ResultsWriter, type StoreValue } from './results-writer.js';
import { noteKeys, Secrets } from './secrets.js';
import { Budget } from './size.js';

/** Each value has passed `maxRecordBytes` by itself. Together they may take this much, which a text can safely hold. */
const MOST_BYTES = 192 * 1024 * 1024;
const MOST_NAMED = 10;

export interface Ending {
  root: Result;
  /** That of the run's start, since whoever started it may be waiting for the result. */
  format: Format;
  /** The run's own, which knows what it has refused. */
  heap: Heap;
  notes: Note[];
  mostBytes?: number | undefined;
}

async function collect(root: Result, writer: ResultsWriter): Promise<void> {
  const { results } = root.chain;
  const ids = new Map<number | undefined, string>(results.map(({ index, id }) => [index, id]));
  const pace = pacer();
  for (const result of results) {
    writer.add({ result, parent: ids.get(lineageOf(result).parentIndex) });
    const pause = pace();
    if (pause) await pause;
  }
}

/** It gives nothing for a result that is too large without a heap. */
async function inFormatOne({ root, notes, heap: { maxBytes } }: Ending): Promise<string | undefined> {
  let [budget, fits] = [new Budget(Math.min(maxBytes, MOST_BYTES)), true];
  const store: StoreValue = (value, key) => {
    const own = budget.next();
    const encoded = fits ? attempt(() => new Encoder(() => key, own).encode(value), key, []) : undefined;
    [budget, fits] = [own, fits && !own.isSpent];
    return encoded;
  };
  const writer = new ResultsWriter(store, maxBytes);
  await collect(root, writer);
  const secrets = new Secrets();
  noteKeys(writer.stored, secrets.note);
  return fits
    ? write({ ...writer.stored, notes, secrets: secrets.take((root.chain as RunChain).isSecret) }, 1)
    : undefined;
}

async function inFormatTwo({ root, heap, notes }: Ending, mostBytes: number, reportBytes: number): Promise<string> {
  const secrets = new Secrets();
  const values = new HeapWriter(new Heap(mostBytes, secrets.note));
  const lost = new Set<string>();
  const store: StoreValue = (value, key, before) => {
    const isOversized = isObject(value) ? heap.oversized.has(value) : String(value).length > heap.maxBytes;
    const problems: string[] = [];
    const encoded = isOversized ? undefined : values.store(value, key, problems, { before });
    if (problems[0]?.includes('maxRecordBytes')) lost.add(key);
    return encoded;
  };
  const writer = new ResultsWriter(store, reportBytes);
  await collect(root, writer);
  if (lost.size > 0) {
    const keys = [...[...lost].slice(0, MOST_NAMED), ...(lost.size > MOST_NAMED ? ['and more'] : [])].join(', ');
    const error = new RangeError(`The result is too large to be stored whole. It lacks values of these keys: ${keys}.`);
    writer.stored.results[0]!.hookErrors.push(writer.hookError({ hook: 'store', error }));
  }
  const [chunks, pace] = [new Chunks(secrets.note), pacer()];
  const lists: Partial<Record<keyof StoredEnd, unknown[]>> = {
    ...writer.stored,
    changes: values.changes,
    notes: [...notes],
  };
  for (const list of Object.values(lists)) {
    for (let at = 0; at < (list?.length ?? 0); at++) {
      const item = list[at];
      list[at] = isObject(item) ? chunks.pack(item) : chunks.pack([item])[0];
      const pause = pace();
      if (pause) await pause;
    }
  }
  const hidden = secrets.take((root.chain as RunChain).isSecret);
  return write({ ...lists, secrets: chunks.pack(hidden), chunks: chunks.take() });
}

export async function writeEnd(ending: Ending): Promise<string> {
  const { mostBytes = MOST_BYTES, format, heap } = ending;
  const whole = async (): Promise<string> =>
    (format === 1 && (await inFormatOne(ending))) || inFormatTwo(ending, mostBytes, heap.maxBytes);
  const text = await whole().catch(() => undefined);
  // Reports are not counted with the values, and there can be very many.
  return text !== undefined && text.length < mostBytes * 1.5 ? text : inFormatTwo(ending, mostBytes / 4, 1_000);
}
