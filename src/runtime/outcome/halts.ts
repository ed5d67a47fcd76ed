/** `run.skip`, `run.fail`, `run.failWith`, `run.succeed` and `run.propagate`. */
import { toFailure } from '../../model/definition/failures.js';
import { expectResult, takeOver, type Verdict } from '../../model/result/result.js';
import { readMetadata } from '../../support/metadata.js';
import { isObject } from '../../support/objects.js';
import { reasonFor } from '../../support/report/reason.js';
import type { Failure } from '../../types/failure.js';
import type { Status } from '../../types/result.js';
import type { Frame } from '../calls/frame.js';
import type { Execution } from '../run/execution.js';
import { exceptionVerdict, tellHandler } from './thrown.js';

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

export function endWith(frame: Frame, verdict: Verdict): never {
  const { execution } = frame;
  if (!frame.retired) {
    const { result } = execution.outcome;
    if (result) throw new Error(`${execution.task.name} has already ended as ${result.status}, and that is final.`);
    execution.driver.interrupt(execution, { halt: verdict });
  }
  throw new Halt(execution);
}

export function halt(frame: Frame, status: Status, given: unknown, metadata: unknown, failure?: Failure): never {
  const { execution } = frame;
  const isText = typeof given === 'string' || given === undefined || given === null;
  // Plain JavaScript can pass an error as the reason. It becomes the cause, so that it is not lost.
  const text = isText ? given : reasonFor(given, execution.chain.isSecret);
  return endWith(frame, {
    status,
    reason: text || (status === 'success' ? undefined : execution.language.unspecified),
    metadata: readMetadata(metadata) ?? {},
    cause: isText ? undefined : given,
    source: status === 'failed' ? 'fail' : undefined,
    ...(failure && { failure }),
  });
}

/** A mistake in the call ends the run too, so that no `catch` can hide it and no retry repeats the work for it. */
export function failWith(frame: Frame, code: unknown, data: unknown, reason: unknown): never {
  const { execution } = frame;
  const { isSecret } = execution.chain;
  let failure: Failure;
  try {
    failure = toFailure(execution.plan.blueprint, code, data, isSecret);
  } catch (cause) {
    if (!frame.retired && !execution.outcome.result) tellHandler(execution, cause);
    return endWith(frame, exceptionVerdict(cause, isSecret));
  }
  return halt(frame, 'failed', reason || failure.code, undefined, failure);
}

export function propagate(frame: Frame, result: unknown, metadata: unknown): void {
  expectResult('run.propagate', result);
  if (!result.success) endWith(frame, takeOver(result, readMetadata(metadata)));
}
