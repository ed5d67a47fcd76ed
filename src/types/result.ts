import type { Values } from '../support/objects.js';
import type { Failure } from './failure.js';
import type { AnyTask } from './task.js';

export type Status = 'success' | 'skipped' | 'failed';

/** Where a failure came from. A propagated failure keeps the source of its origin. */
export type FailureSource = 'input' | 'returns' | 'fail' | 'exception' | 'middleware' | 'timeout' | 'cancelled';

/** The problems of an `Invalid` result. */
export interface ValidationErrors {
  /** Every problem with its key, joined with `'. '`. */
  readonly fullMessage: string;
  /** The problems by key. Nested keys read `lines.0.sku`. */
  readonly messages: Record<string, string[]>;
}

export interface Metadata {
  /** Set when the reason is `Invalid`. */
  readonly errors?: ValidationErrors;
  /** The failed steps of a group with `continueOnFailure`. */
  readonly failures?: readonly Result[];
  readonly [key: string]: unknown;
}

/** How a run stands: what `await next()` resolves with. */
export interface Outcome {
  readonly status: Status;
  readonly reason: string | undefined;
  readonly metadata: Metadata;
  readonly cause: unknown;
  /** Set after `run.failWith`. */
  readonly failure?: Failure | undefined;
}

/** An error that came too late to change the outcome. */
export interface HookError {
  /** `'rollback'`, or the name of the callback. */
  readonly hook: string;
  readonly error: unknown;
}

/** The runs that one outermost call led to. */
export interface Chain {
  readonly id: string;
  readonly correlationId: string | undefined;
  /** How many runs have started. */
  readonly size: number;
  /** In starting order, the root first. A run appears once its outcome is final. */
  readonly results: readonly Result[];
}

/** A result as plain, filtered data. */
export interface ResultJSON {
  task: string;
  id: string;
  index: number;
  chainId: string;
  correlationId?: string;
  state: 'complete' | 'interrupted';
  status: Status;
  reason?: string;
  source?: FailureSource;
  failure?: Failure;
  metadata: Values;
  cause?: unknown;
  context: Values;
  output: Values;
  retries: number;
  duration: number;
  rolledBack: boolean;
  abandoned: boolean;
  outstanding: { task: string; id: string; index: number }[];
  hookErrors: { hook: string; error: unknown }[];
  failureRole?: 'caused' | 'threw' | 'thrown';
  causedFailure?: { task: string; id: string; index: number };
  threwFailure?: { task: string; id: string; index: number };
}

interface CommonResult<Context, Output, Failures> {
  /** The definition that ran. */
  readonly task: AnyTask;
  readonly id: string;
  /** The run's place in its chain. */
  readonly index: number;
  readonly chain: Chain;
  readonly metadata: Metadata;
  /** The very value that was thrown, if one was. */
  readonly cause: unknown;
  /** How often the work was repeated. */
  readonly retries: number;
  /** Milliseconds from the start to the end of the last callback. */
  readonly duration: number;
  /** Whether the run was undone, and nothing of it is `outstanding`. */
  readonly rolledBack: boolean;
  /**
   * The results, of this run and of the runs nested in it, whose effect may still stand though it should have been
   * undone: the undo failed for good, or the work was abandoned and has a rollback. `retryRollback` repeats them.
   */
  readonly outstanding: readonly Result[];
  /** Whether work was still running when the grace after a cancel ran out. */
  readonly abandoned: boolean;
  readonly hookErrors: readonly HookError[];
  /** Calls `handler` if the result has that status or state, and returns the result. */
  on<When extends Status | 'complete' | 'interrupted' | 'good' | 'bad'>(
    when: When,
    handler: (result: ResultWhen<Result<Context, Output, Failures>, When>) => unknown,
  ): this;
  /** Always safe to stringify. Keys that match the `filter` setting read `[FILTERED]`. */
  toJSON(): ResultJSON;
}

type ResultWhen<Any, When> = Extract<
  Any,
  When extends 'good' ? { good: true } : When extends 'bad' ? { bad: true } : { status: When } | { state: When }
>;

interface NoFailure {
  readonly failed: false;
  readonly good: true;
  readonly bad: false;
  readonly source: undefined;
  readonly failure: undefined;
  readonly causedFailure: undefined;
  readonly threwFailure: undefined;
  readonly failureRole: undefined;
}

/** What a run leaves behind. */
type Left<Context = unknown, Output = unknown> = { context: Context; output: Output };

type PartlyLeft<Context, Output> = Left<Partial<Context>, Partial<Output>>;

interface Interrupted<Leaves extends Left> {
  readonly state: 'interrupted';
  readonly success: false;
  readonly reason: string;
  readonly context: Leaves['context'];
  /** The declared returns that this run wrote, as they stood when the work ended. */
  readonly output: Leaves['output'];
}

export interface SuccessResult<Context = Values, Output = Values, Failures = Failure>
  extends CommonResult<Context, Output, Failures>, NoFailure {
  readonly status: 'success';
  readonly state: 'complete';
  readonly success: true;
  readonly skipped: false;
  readonly reason: string | undefined;
  readonly context: Context;
  /** The declared returns as they stood when the work ended. */
  readonly output: Output;
}

export interface SkippedResult<
  Context = Values,
  Output = Values,
  Failures = Failure,
  Leaves extends Left = PartlyLeft<Context, Output>,
>
  extends CommonResult<Context, Output, Failures>, Interrupted<Leaves>, NoFailure {
  readonly status: 'skipped';
  readonly skipped: true;
}

export interface FailedResult<
  Context = Values,
  Output = Values,
  Failures = Failure,
  Leaves extends Left = PartlyLeft<Context, Output>,
>
  extends CommonResult<Context, Output, Failures>, Interrupted<Leaves> {
  readonly status: 'failed';
  readonly skipped: false;
  readonly failed: true;
  readonly good: false;
  readonly bad: true;
  readonly source: FailureSource;
  /** What `run.failWith` was given, here or where the failure began. Any other failure has none. */
  readonly failure: Failures | undefined;
  /** The result where the failure began. */
  readonly causedFailure: FailedResult;
  /** The result that handed the failure to this one; itself, at the source. */
  readonly threwFailure: FailedResult;
  /** `'caused'` at the source, `'threw'` where it was received and passed on, `'thrown'` where it went no further. */
  readonly failureRole: 'caused' | 'threw' | 'thrown';
}

/** How a run ended. Narrow it by `status`, or by `success`, `skipped` and `failed`. */
export type Result<Context = Values, Output = Values, Failures = Failure> =
  | SuccessResult<Context, Output, Failures>
  | SkippedResult<Context, Output, Failures>
  | FailedResult<Context, Output, Failures>;

/**
 * What gets past `executeOrThrow`: its context and output are those of a success. The other statuses can still be
 * tested for, since `configure` can set `taskBreakpoints` where the compiler does not see them.
 */
export type PassedResult<Context, Output, Failures> =
  | SuccessResult<Context, Output, Failures>
  | SkippedResult<Context, Output, Failures, Left<Context, Output>>
  | FailedResult<Context, Output, Failures, Left<Context, Output>>;
