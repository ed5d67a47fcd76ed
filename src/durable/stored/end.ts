/** Reading the result of a whole run. */
import { RunChain } from '../../model/result/chain.js';
import type { Result, Status } from '../../types/result.js';
import type { Catalogue } from '../catalogue.js';
import { Chunks } from './chunks.js';
import { markFailedUndos } from './format-1.js';
import { read, type StoredEnd, type StoredStart } from './format.js';
import { HeapReader } from './heap/reader.js';
import { decodeResults } from './results.js';

export function openEnd(text: unknown): StoredEnd {
  const { format, chunks: stored, ...end } = read<StoredEnd>(text);
  if (format === 1 && !end.notes) markFailedUndos(end);
  if (format === 1) return end;
  const chunks = new Chunks();
  chunks.read(stored);
  return chunks.unpack(end);
}

export function summaryOfEnd(text: unknown): { status: Status; reason: string | undefined; outstanding: number } {
  const { verdict, outstanding = [] } = openEnd(text).results[0]!;
  return { status: verdict.status, reason: verdict.reason, outstanding: outstanding.length };
}

export function readEnd(text: unknown, start: StoredStart, catalogue: Catalogue): Result {
  const stored = openEnd(text);
  const [chain, heap] = [new RunChain(start.correlationId, start.chainId), new HeapReader()];
  const secrets = new Set(stored.secrets);
  chain.addFilters([(key) => secrets.has(key)]);
  heap.apply(stored.changes);
  decodeResults(stored, { chain, decode: heap.value, taskNamed: catalogue.named, find: () => undefined });
  chain.freeze();
  return chain.results[0]!;
}
