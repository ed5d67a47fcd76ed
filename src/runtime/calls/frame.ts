import { createAmbient } from '#platform';
import type { Values } from '../../support/objects.js';
import { FRAME, shared } from '../../support/shared.js';
import type { Run } from '../../types/run.js';
import type { Execution } from '../run/execution.js';
import { RunHandle } from './handle.js';

export interface Cancellation {
  readonly source: 'cancelled' | 'timeout';
  readonly reason: string;
  readonly cause: unknown;
}

/**
 * A stretch of a run that has one signal. Most runs have one frame. An attempt with its own timeout gets another, and
 * so does the rollback of a cancelled run, so that work left running keeps seeing the signal that aborted.
 */
export class Frame {
  readonly run: Run = new RunHandle(this);
  cancellation: Cancellation | undefined;
  /** The runs in flight that were started from this frame. */
  nested: Set<Execution> | undefined;
  /** Set once nothing that the frame's code does can change the outcome. */
  retired = false;
  /** Set if work was abandoned in this frame. It gives the context that such work has to itself. */
  strayContext: (() => Values) | undefined;
  #controller: AbortController | undefined;

  constructor(readonly execution: Execution) {}

  get signal(): AbortSignal {
    this.#controller ??= new AbortController();
    if (this.cancellation) this.#controller.abort(this.cancellation.cause);
    return this.#controller.signal;
  }

  get hasStrayWork(): boolean {
    return this.strayContext !== undefined;
  }

  /** Whether its code has the signal, or has started runs that are cancelled with it. */
  get canTellOfAbort(): boolean {
    return this.#controller !== undefined || this.nested !== undefined;
  }

  abort(cancellation: Cancellation): void {
    this.cancellation ??= cancellation;
    this.#controller?.abort(cancellation.cause);
  }
}

/** Holds the frame whose user code is running. */
export const ambient = shared('ambient', createAmbient);

export const frameOf = (run: unknown): Frame | undefined => (run as { [FRAME]?: Frame } | undefined)?.[FRAME];

export const executionOf = (run: Run): Execution => frameOf(run)!.execution;
