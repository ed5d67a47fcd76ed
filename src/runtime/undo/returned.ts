/** Telling from what a `rollback` returned whether it has failed. */
import { faultOf } from '../../model/faults/fault.js';
import { isResult, lineageOf } from '../../model/result/result.js';
import { andThen, isThenable, type Awaitable } from '../../support/async.js';
import { isPlain } from '../../support/objects.js';

/** Far enough for a list of lists of what `Promise.allSettled` gives. */
const MAX_DEPTH = 3;

/** Getters are not called, since the value may be a row that loads things. */
function partsOf(value: unknown): readonly unknown[] {
  if (Array.isArray(value)) return value;
  return isPlain(value) ? Object.values(Object.getOwnPropertyDescriptors(value)).map((one): unknown => one.value) : [];
}

/** An undo's failure is a failed result other than its run's own, or a rejection as `Promise.allSettled` lists it. */
function throwIfFailed(value: unknown, ownId: string, depth = 0, isListed = false): void {
  if (isResult(value)) {
    if (value.failed && value.id !== ownId) throw lineageOf(value).verdict.threw ? value.cause : faultOf(value);
    return;
  }
  const isSettlement = isListed && isPlain(value) && Object.keys(value).join() === 'status,reason';
  if (isSettlement && value.status === 'rejected') throw value.reason;
  if (depth < MAX_DEPTH) for (const part of partsOf(value)) throwIfFailed(part, ownId, depth + 1, Array.isArray(value));
}

/** Throws if the undo has failed. A list of promises is an undo that is still under way, so all of it is waited for. */
export function checkUndone(value: unknown, ownId: string): Awaitable<void> {
  const isUnderway = Array.isArray(value) && value.some(isThenable);
  return andThen(isUnderway ? Promise.allSettled(value) : value, (given) => throwIfFailed(given, ownId));
}
