import { ErrorList } from '../../model/schema/error-list.js';
import type { Values } from '../../support/objects.js';
import { sanitize } from '../../support/report/sanitize.js';
import { FRAME, INSPECT } from '../../support/shared.js';
import type { RunLogger } from '../../types/logger.js';
import type { Chain, Result } from '../../types/result.js';
import type { Errors, Run } from '../../types/run.js';
import { runLogger } from '../logging/log.js';
import { failWith, halt, propagate } from '../outcome/halts.js';
import type { Frame } from './frame.js';
import { servicesOf } from './services.js';

/** The `run` that user code sees. Each part is made when it is asked for, and its functions can be destructured. */
export class RunHandle implements Run {
  readonly #frame: Frame;
  #services: Values | undefined;

  constructor(frame: Frame) {
    this.#frame = frame;
  }

  get [FRAME](): Frame {
    return this.#frame;
  }

  get id(): string {
    return this.#frame.execution.id;
  }

  get name(): string {
    return this.#frame.execution.task.name;
  }

  get input(): Values {
    return this.#frame.execution.data.input;
  }

  get context(): Values {
    const { retired, strayContext, execution } = this.#frame;
    return retired && strayContext ? strayContext() : execution.data.expose(!execution.outcome.result);
  }

  get locals(): Values {
    return this.#frame.execution.data.locals;
  }

  get chain(): Chain {
    return this.#frame.execution.chain;
  }

  get attempt(): number {
    return this.#frame.execution.attempts.current;
  }

  get signal(): AbortSignal {
    return this.#frame.signal;
  }

  get dryRun(): boolean {
    return this.#frame.execution.placement.dryRun;
  }

  get logger(): RunLogger {
    return runLogger(this.#frame.execution);
  }

  get errors(): Errors {
    return this.#frame.retired ? new ErrorList() : this.#frame.execution.data.errors;
  }

  get services(): Values {
    return (this.#services ??= servicesOf(this.#frame.execution));
  }

  get result(): Result | undefined {
    return this.#frame.execution.outcome.result as Result | undefined;
  }

  get skip(): Run['skip'] {
    return (reason, metadata) => halt(this.#frame, 'skipped', reason, metadata);
  }

  get fail(): Run['fail'] {
    return (reason, metadata) => halt(this.#frame, 'failed', reason, metadata);
  }

  get failWith(): (code: unknown, data?: unknown, reason?: unknown) => never {
    return (code, data, reason) => failWith(this.#frame, code, data, reason);
  }

  get succeed(): Run['succeed'] {
    return (reason, metadata) => halt(this.#frame, 'success', reason, metadata);
  }

  get propagate(): Run['propagate'] {
    return (result, metadata) => propagate(this.#frame, result, metadata);
  }

  /** What an inspector shows of a machine's context. */
  toJSON(): unknown {
    const { id, name, attempt, input } = this;
    const {
      chain,
      outcome,
      waiting,
      data: { context },
    } = this.#frame.execution;
    const data = sanitize({ input, context }, chain.isSecret) as Values;
    const awaited = waiting?.withdraw && { waiting: { key: waiting.awaited.key, until: waiting.awaited.until } };
    return { id, name, attempt, status: outcome.status, reason: outcome.verdict.reason, ...data, ...awaited };
  }

  [INSPECT](): unknown {
    return this.toJSON();
  }
}
