/** What a function threw, stored so that it has the same effect on its run in a replay. */
import { faultOf, isFault } from '../../model/faults/fault.js';
import { RunChain } from '../../model/result/chain.js';
import { Halt, isHaltOf } from '../../runtime/outcome/halts.js';
import type { Execution } from '../../runtime/run/execution.js';
import type { Result } from '../../types/result.js';
import { decode, encodeValues } from '../stored/codec.js';
import type { StoredResults, StoredThrow } from '../stored/format.js';
import { decodeReport, encodeReport } from '../stored/reports.js';
import { ResultsWriter } from '../stored/results-writer.js';
import { decodeResults } from '../stored/results.js';
import { bounded } from '../stored/size.js';
import type { Books } from './books.js';
import type { NestedRuns } from './nested.js';

function storeAlone(result: Result, maxBytes: number): StoredResults {
  const writer = new ResultsWriter((value) => encodeValues({ value }, '', [], maxBytes).value, maxBytes);
  writer.add({ result, parent: undefined });
  return writer.stored;
}

export function encodeThrown(execution: Execution, thrown: unknown, { nested, heap }: Books): StoredThrow {
  if (isHaltOf(execution, thrown)) return 'halt';
  if (execution.outcome.verdict.status === 'failed' && thrown === execution.outcome.verdict.cause) return 'cause';
  if (isFault(thrown)) {
    const { result } = thrown;
    return nested.find(result.id) ? { fault: result.id } : { outsideFault: storeAlone(result, heap.maxBytes) };
  }
  const origin = execution.outcome.rethrown?.findLast(({ cause }) => Object.is(cause, thrown));
  if (origin) return { causeOf: origin.id };
  return { error: bounded(encodeReport(thrown, execution.chain.isSecret), heap.maxBytes) };
}

export function decodeThrown(execution: Execution, stored: StoredThrow, { find, catalogue }: NestedRuns): unknown {
  if (stored === 'halt') return new Halt(execution);
  if (stored === 'cause') return execution.outcome.verdict.cause;
  if ('error' in stored) return decodeReport(stored.error, find);
  if ('fault' in stored) return faultOf(find(stored.fault)!);
  if ('outsideFault' in stored) {
    const destination = { chain: new RunChain(undefined), decode, taskNamed: catalogue.named, find };
    return faultOf(decodeResults(stored.outsideFault, destination)[0]!.result);
  }
  const result = find(stored.causeOf)!;
  (execution.outcome.rethrown ??= []).push(result);
  return result.cause;
}
