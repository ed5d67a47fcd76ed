/** What becomes of a value that user code throws. */
import { isFault } from '../../model/faults/fault.js';
import { takeOver, type Verdict } from '../../model/result/result.js';
import { shielded } from '../../support/async.js';
import type { IsSecret } from '../../support/report/filter.js';
import { reasonFor } from '../../support/report/reason.js';
import type { FailureSource } from '../../types/result.js';
import { report } from '../logging/report.js';
import type { Execution } from '../run/execution.js';
import { markOutstanding } from '../undo/outstanding.js';

export function tellHandler(execution: Execution, error: unknown): void {
  const { exceptionHandler } = execution.settings;
  if (!exceptionHandler || execution.driver.isMuted) return;
  const { frame, scope } = execution.calls;
  const tell = (): unknown => exceptionHandler(error, frame.run);
  shielded(
    () => (scope ? scope.runInAsyncScope(tell) : tell()),
    (handlerError) => report.hookError(execution, 'exceptionHandler', handlerError),
  );
}

/** `rollback`, and the callbacks around it. */
export const isUndoHook = (hook: string): boolean => /rollback/i.test(hook);

/** Keeps an error that cannot change the outcome. One from an undo is also shown to every workflow above. */
export function keepHookError(execution: Execution, hook: string, error: unknown): void {
  const entry = { hook, error };
  const isUndo = isUndoHook(hook);
  for (let run: Execution | undefined = execution; run; run = isUndo ? run.workflow : undefined) {
    run.outcome.hookErrors.push(entry);
  }
  const { rollback } = execution.undo;
  // Rollback's around callbacks hold its transaction, so their errors put what it has done in doubt.
  if (hook === 'aroundRollback') for (const debt of rollback?.settled ?? []) debt.state = 'left';
  if (hook === 'rollback' && !rollback) markOutstanding(execution);
  report.hookError(execution, hook, error);
  tellHandler(execution, error);
}

export function exceptionVerdict(cause: unknown, isSecret: IsSecret): Verdict {
  return {
    status: 'failed',
    source: 'exception',
    reason: reasonFor(cause, isSecret),
    cause,
    threw: true,
    metadata: {},
  };
}

/** It fails the run, or is kept if it comes too late for that. */
export function recordThrown(execution: Execution, hook: string, error: unknown): void {
  const { outcome } = execution;
  if (outcome.result) return keepHookError(execution, hook, error);
  if (outcome.status === 'failed') {
    // A transaction middleware rethrows the cause to make its database roll back, which is no news.
    const isKnown = isFault(error) || error === outcome.verdict.cause;
    return isKnown ? undefined : keepHookError(execution, hook, error);
  }
  if (isFault(error)) return outcome.record(takeOver(error.result));
  const origin = outcome.rethrown?.findLast((result) => Object.is(result.cause, error));
  if (origin) return outcome.record(takeOver(origin));
  outcome.record(exceptionVerdict(error, execution.chain.isSecret));
  tellHandler(execution, error);
}

/** Fails a run that is still a success, if `run.errors` holds anything. */
export function failOnErrors(execution: Execution, source: FailureSource): void {
  const { data, outcome } = execution;
  if (!data.hasErrors || outcome.status !== 'success') return;
  const metadata = { errors: data.errors.toJSON() };
  outcome.record({ status: 'failed', source, reason: execution.language.invalid, metadata });
}
