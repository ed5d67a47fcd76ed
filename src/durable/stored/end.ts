/** The result of a whole run, with its chain. */
import { RunChain } from '../../model/result/chain.js';
import { lineageOf } from '../../model/result/result.js';
import type { Result } from '../../types/result.js';
import type { Catalogue } from '../catalogue.js';
import { read, write, type StoredEnd, type StoredStart } from './format.js';
import { decodeResults, encodeResults } from './results.js';

export function writeEnd(root: Result): string {
  const { results, isSecret } = root.chain as RunChain;
  const ids = new Map<number | undefined, string>(results.map(({ index, id }) => [index, id]));
  const stored = encodeResults(results.map((result) => ({ result, parent: ids.get(lineageOf(result).parentIndex) })));
  // Whoever reads the result may not have the definitions, and so their filters.
  const keys = new Set<string>();
  const verdicts = stored.results.map(({ verdict }) => verdict);
  JSON.stringify(
    [stored.values, stored.objects, stored.hookErrors, verdicts],
    (key, value: unknown) => (keys.add(key), value),
  );
  return write({ ...stored, secrets: [...keys].filter(isSecret) });
}

export function readEnd(text: unknown, start: StoredStart, catalogue: Catalogue): Result {
  const stored = read<StoredEnd>(text);
  const chain = new RunChain(start.correlationId, start.chainId);
  chain.addFilters([(key) => stored.secrets.includes(key)]);
  decodeResults(stored, { chain, taskNamed: catalogue.named, find: () => undefined });
  chain.freeze();
  return chain.results[0]!;
}
