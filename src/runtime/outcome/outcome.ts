import type { RunResult, Verdict } from '../../model/result/result.js';
import type { FailureSource, HookError, Outcome, Result, Status } from '../../types/result.js';

const SEVERITY: Record<Status, number> = { success: 0, skipped: 1, failed: 2 };

/**
 * A run is `underway` until something skips, fails, succeeds or cancels it. It has then `ended`, though its outcome can
 * still get worse, until that is `final` and has its result.
 */
type Stage = 'underway' | 'ended' | { readonly final: RunResult };

/** What the layers of a durable run unwind with when it leaves its worker to wait. Its real outcome is still to come. */
export const parked = (): Verdict => ({ status: 'skipped', reason: 'Parked', metadata: { parked: true } });

/** How a run stands, and the rules by which that can change. */
export class RunOutcome {
  hookErrors: HookError[] = [];
  /** Nested results whose causes `executeOrThrow` has thrown at this run. */
  rethrown: Result[] | undefined;
  #verdict: Verdict = { status: 'success', metadata: {} };
  #stage: Stage = 'underway';
  /** True from a skip, fail or succeed to the end of the function that made it. */
  #isUnwinding = false;

  get verdict(): Verdict {
    return this.#verdict;
  }

  get status(): Status {
    return this.#verdict.status;
  }

  get isUnderway(): boolean {
    return this.#stage === 'underway';
  }

  /** Set when the outcome is final. */
  get result(): RunResult | undefined {
    return typeof this.#stage === 'object' ? this.#stage.final : undefined;
  }

  /** Ends the run. An outcome can get worse until it is final, but never better, and the first failure stands. */
  record(verdict: Verdict): void {
    if (this.status === 'success' || SEVERITY[verdict.status] > SEVERITY[this.status]) this.overrule(verdict);
  }

  /** Ends the run with this verdict, whichever it had. */
  overrule(verdict: Verdict): void {
    if (this.result) return;
    this.#verdict = verdict;
    this.#stage = 'ended';
  }

  fail(source: FailureSource, reason: string, cause?: unknown): void {
    this.record({ status: 'failed', source, reason, cause, metadata: {} });
  }

  /** Of the halts that one function makes, the first wins. */
  halt(verdict: Verdict): void {
    if (!this.#isUnwinding && this.status === 'success') this.record(verdict);
    this.#isUnwinding = true;
  }

  /** A function has ended. Tells whether it had made a halt. */
  endUnwinding(): boolean {
    const was = this.#isUnwinding;
    this.#isUnwinding = false;
    return was;
  }

  finalize(result: RunResult): void {
    this.#stage = { final: result };
    this.hookErrors = result.hookErrors;
    this.#isUnwinding = false;
  }
}

export const outcomeOf = ({ status, reason, metadata, cause, failure }: Verdict): Outcome => ({
  status,
  reason,
  metadata,
  cause,
  ...(failure && { failure }),
});
