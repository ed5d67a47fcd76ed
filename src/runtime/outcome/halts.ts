/** `run.skip`, `run.fail`, `run.succeed` and `run.propagate`. */
import { expectResult, takeOver, type Verdict } from '../../model/result/result.js';
import { readMetadata } from '../../support/metadata.js';
import { isObject } from '../../support/objects.js';
import { reasonFor } from '../../support/report/reason.js';
import type { Status } from '../../types/result.js';
import type { Frame } from '../calls/frame.js';
import type { Execution } from '../run/execution.js';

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

export function halt(frame: Frame, status: Status, given: unknown, metadata: unknown): never {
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
  });
}

export function propagate(frame: Frame, result: unknown, metadata: unknown): void {
  expectResult('run.propagate', result);
  if (!result.success) endWith(frame, takeOver(result, readMetadata(metadata)));
}
