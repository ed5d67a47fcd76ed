/** Everything that can change a run's outcome. */
import { isFault } from '../../model/faults/fault.js';
import { expectResult, takeOver, type Verdict } from '../../model/result/result.js';
import { shielded } from '../../support/async.js';
import { isObject, type Values } from '../../support/objects.js';
import { reasonFor } from '../../support/report/reason.js';
import type { FailureSource, Outcome, Status } from '../../types/result.js';
import { report } from '../logging/report.js';
import type { Execution } from '../run/execution.js';
import type { Frame } from '../calls/frame.js';

const SEVERITY: Record<Status, number> = { success: 0, skipped: 1, failed: 2 };

/** Thrown to unwind user code once the outcome has been recorded. It is no `Error`, so it costs no stack. */
export class Halt {
  readonly name = 'Halt';
  readonly message = 'The run was ended by skip, fail, succeed or propagate. Let this value pass through your catch.';
  readonly #execution: Execution;

  constructor(execution: Execution) {
    this.#execution = execution;
  }

  static ends(execution: Execution, thrown: unknown): boolean {
    return isObject(thrown) && #execution in thrown && thrown.#execution === execution;
  }
}

export const isHaltOf = Halt.ends;

export const outcomeOf = ({ status, reason, metadata, cause }: Verdict): Outcome => ({
  status,
  reason,
  metadata,
  cause,
});

/** Ends the run. An outcome can get worse until it is final, but never better, and the first failure stands. */
export function record(execution: Execution, verdict: Verdict): void {
  const current = execution.verdict.status;
  if (execution.result || (current !== 'success' && SEVERITY[verdict.status] <= SEVERITY[current])) return;
  execution.verdict = verdict;
  execution.underway = false;
}

export function fail(execution: Execution, source: FailureSource, reason: string, cause?: unknown): void {
  record(execution, { status: 'failed', source, reason, cause, metadata: {} });
}

/** Fails a run that is still a success, if `run.errors` holds anything. */
export function failOnErrors(execution: Execution, source: FailureSource): void {
  if (!execution.errors?.size || execution.verdict.status !== 'success') return;
  const metadata = { errors: execution.errors.toJSON() };
  record(execution, { status: 'failed', source, reason: execution.language.invalid, metadata });
}

/** Of the halts that one function makes, the first wins. */
export function recordHalt(execution: Execution, verdict: Verdict): void {
  if (!execution.halted && execution.verdict.status === 'success') record(execution, verdict);
  execution.halted = true;
}

export function endWith(frame: Frame, verdict: Verdict): never {
  const { execution } = frame;
  if (!frame.retired) {
    if (execution.result) {
      throw new Error(`${execution.task.name} has already ended as ${execution.result.status}, and that is final.`);
    }
    if (!execution.family.journal?.defers(execution, { halt: verdict })) recordHalt(execution, verdict);
  }
  throw new Halt(execution);
}

function toMetadata(metadata: unknown): Values | undefined {
  if (metadata === undefined || metadata === null) return undefined;
  return isObject(metadata) && !Array.isArray(metadata) ? { ...metadata } : { value: metadata };
}

/** `run.skip`, `run.fail` and `run.succeed`. */
export function halt(frame: Frame, status: Status, given: unknown, metadata: unknown): never {
  const { execution } = frame;
  const isText = typeof given === 'string' || given === undefined || given === null;
  // Plain JavaScript can pass an error as the reason. It becomes the cause, so that it is not lost.
  const text = isText ? given : reasonFor(given, execution.chain.isSecret);
  return endWith(frame, {
    status,
    reason: text || (status === 'success' ? undefined : execution.language.unspecified),
    metadata: toMetadata(metadata) ?? {},
    cause: isText ? undefined : given,
    source: status === 'failed' ? 'fail' : undefined,
  });
}

export function propagate(frame: Frame, result: unknown, metadata: unknown): void {
  expectResult('run.propagate', result);
  if (!result.success) endWith(frame, takeOver(result, toMetadata(metadata)));
}

function tellHandler(execution: Execution, error: unknown): void {
  const { exceptionHandler } = execution.settings;
  if (!exceptionHandler || execution.family.journal?.isMuted) return;
  const tell = (): unknown => exceptionHandler(error, execution.frame.run);
  shielded(
    () => (execution.scope ? execution.scope.runInAsyncScope(tell) : tell()),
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
    run.hookErrors.push(entry);
    // Rollback's around callbacks hold its transaction, so their errors put the undo in doubt too.
    if (hook === 'rollback' || hook === 'aroundRollback') run.undoFailed = true;
  }
  report.hookError(execution, hook, error);
  tellHandler(execution, error);
}

/** Deals with a value that user code threw: it fails the run, or is kept if it comes too late for that. */
export function recordThrown(execution: Execution, hook: string, error: unknown): void {
  const { verdict } = execution;
  if (execution.result) return keepHookError(execution, hook, error);
  if (verdict.status === 'failed') {
    // A transaction middleware rethrows the cause to make its database roll back, which is no news.
    const isKnown = isFault(error) || error === verdict.cause;
    return isKnown ? undefined : keepHookError(execution, hook, error);
  }
  if (isFault(error)) return record(execution, takeOver(error.result));
  const origin = execution.rethrown?.findLast((result) => Object.is(result.cause, error));
  if (origin) return record(execution, takeOver(origin));
  const reason = reasonFor(error, execution.chain.isSecret);
  record(execution, { status: 'failed', source: 'exception', reason, cause: error, threw: true, metadata: {} });
  tellHandler(execution, error);
}
