import type { RunChain } from '../model/result/chain.js';
import { copyChain } from '../model/result/copy.js';
import { expectResult, lineageOf } from '../model/result/result.js';
import type { Execution } from '../runtime/run/execution.js';
import { retryOutstanding } from '../runtime/undo/again.js';
import type { Result } from '../types/result.js';

/**
 * Repeats the undos that a result lists as `outstanding`, last first, and gives a new result. An undo that has succeeded
 * never runs again, and work that is still running stays outstanding.
 * @example if (result.outstanding.length > 0) result = await retryRollback(result);
 */
export async function retryRollback<Given extends Result<object, object>>(result: Given): Promise<Given> {
  expectResult('retryRollback', result);
  const { owner } = lineageOf(result);
  if (owner) return (await retryOutstanding(owner as Execution)) as Given;
  if (result.outstanding.length > 0) {
    throw new TypeError(
      `retryRollback: this result of ${result.task.name} is a stored one. Use handle.retryRollback().`,
    );
  }
  return copyChain(result.chain as RunChain, Object.isFrozen(result)).at(result.index) as Given;
}
