import { mergeMetadata } from '../../support/metadata.js';
import { LINEAGE } from '../../support/shared.js';
import type { Result } from '../../types/result.js';
import type { RunChain } from './chain.js';
import { asResult, isResult, lineageOf, RunResult } from './result.js';

/** A chain with new results that say the same, for when the old ones have been handed out and must stay as they are. */
export function copyChain(chain: RunChain, isFrozen: boolean): RunChain {
  const copy = chain.emptyCopy();
  const twinOf = (result: Result): Result => (result.chain === chain && copy.at(result.index)) || result;
  // Last first, since a failure is mostly taken over from a later run.
  for (const result of chain.results.toReversed()) {
    const { verdict, parentIndex, ...marks } = lineageOf(result);
    const { task, id, index, context, output, retries, abandoned, duration, rolledBack, metadata } = result;
    const failures = Array.isArray(metadata.failures) && metadata.failures.every(isResult) && metadata.failures;
    const facts = { task, id, index, context, output, abandoned, chain: copy, attempt: retries + 1 };
    const twin = new RunResult(
      { ...facts, hookErrors: [...result.hookErrors] },
      {
        ...verdict,
        origin: verdict.origin && twinOf(verdict.origin),
        metadata: failures ? mergeMetadata(metadata, { failures: failures.map(twinOf) }) : metadata,
      },
      parentIndex,
    );
    Object.assign(twin, { duration, rolledBack });
    Object.assign(twin[LINEAGE], marks);
    copy.fill(asResult(twin));
  }
  for (const { index, outstanding } of chain.results) {
    if (outstanding.length > 0) Object.assign(copy.at(index)!, { outstanding: Object.freeze(outstanding.map(twinOf)) });
  }
  if (isFrozen) copy.freeze(() => true);
  return copy;
}
