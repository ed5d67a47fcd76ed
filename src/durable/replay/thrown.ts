/** What a function threw, stored so that it has the same effect on its run in a replay. */
import { faultOf, isFault } from '../../model/faults/fault.js';
import { RunChain } from '../../model/result/chain.js';
import { Halt, isHaltOf } from '../../runtime/outcome/halts.js';
import type { Execution } from '../../runtime/run/execution.js';
import type { StoredThrow } from '../stored/format.js';
import { decodeReport, encodeReport, type FindResult } from '../stored/reports.js';
import { decodeResults, encodeResults } from '../stored/results.js';
import type { NestedRuns } from './nested.js';

export function encodeThrown(execution: Execution, thrown: unknown, find: FindResult): StoredThrow {
  if (isHaltOf(execution, thrown)) return 'halt';
  if (execution.outcome.verdict.status === 'failed' && thrown === execution.outcome.verdict.cause) return 'cause';
  if (isFault(thrown)) {
    const { result } = thrown;
    return find(result.id) ? { fault: result.id } : { outsideFault: encodeResults([{ result, parent: undefined }]) };
  }
  const origin = execution.outcome.rethrown?.findLast(({ cause }) => Object.is(cause, thrown));
  return origin ? { causeOf: origin.id } : { error: encodeReport(thrown) };
}

export function decodeThrown(execution: Execution, stored: StoredThrow, { find, catalogue }: NestedRuns): unknown {
  if (stored === 'halt') return new Halt(execution);
  if (stored === 'cause') return execution.outcome.verdict.cause;
  if ('error' in stored) return decodeReport(stored.error, find);
  if ('fault' in stored) return faultOf(find(stored.fault)!);
  if ('outsideFault' in stored) {
    const destination = { chain: new RunChain(undefined), taskNamed: catalogue.named, find };
    return faultOf(decodeResults(stored.outsideFault, destination)[0]!.result);
  }
  const result = find(stored.causeOf)!;
  (execution.outcome.rethrown ??= []).push(result);
  return result.cause;
}
