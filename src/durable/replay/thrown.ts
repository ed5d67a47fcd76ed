/** What a function threw, stored so that it has the same effect on its run in a replay. */
import { FailFault, isFault, SkipFault } from '../../faults/fault.js';
import type { Execution } from '../../run/execution.js';
import { Halt, isHaltOf } from '../../run/outcome.js';
import type { StoredThrow } from '../stored/format.js';
import { decodeReport, encodeReport, type FindResult } from '../stored/reports.js';

export function encodeThrown(execution: Execution, thrown: unknown, find: FindResult): StoredThrow {
  if (isHaltOf(execution, thrown)) return 'halt';
  if (execution.verdict.status === 'failed' && thrown === execution.verdict.cause) return 'cause';
  if (isFault(thrown) && find(thrown.result.id)) return { fault: thrown.result.id };
  const origin = execution.rethrown?.findLast(({ cause }) => Object.is(cause, thrown));
  return origin ? { causeOf: origin.id } : { error: encodeReport(thrown) };
}

export function decodeThrown(execution: Execution, stored: StoredThrow, find: FindResult): unknown {
  if (stored === 'halt') return new Halt(execution);
  if (stored === 'cause') return execution.verdict.cause;
  if ('error' in stored) return decodeReport(stored.error, find);
  const result = find('fault' in stored ? stored.fault : stored.causeOf)!;
  if ('fault' in stored) return result.skipped ? new SkipFault(result) : new FailFault(result);
  (execution.rethrown ??= []).push(result);
  return result.cause;
}
