/** The types of callbacks and middleware. */
import type { Values } from '../support/objects.js';
import type { Failure } from './failure.js';
import type { FailedResult, Outcome, Result, SkippedResult, SuccessResult } from './result.js';
import type { Run, SettledRun } from './run.js';
import type { AnyTask } from './task.js';

/** A function, an object with a `call` method, or a class with one. A class is instantiated for each call. */
export type Callable<Arguments extends unknown[]> =
  ((...values: Arguments) => unknown) | Callee<Arguments> | (new () => Callee<Arguments>);

// Every function has a `call` method of its own, so without `bind?: never` any function at all would fit.
interface Callee<Arguments extends unknown[]> {
  call: (...values: Arguments) => unknown;
  bind?: never;
}

export interface Conditions<Arguments extends unknown[]> {
  if?: Callable<Arguments> | undefined;
  unless?: Callable<Arguments> | undefined;
}

type Entry<Arguments extends unknown[], Tested extends unknown[]> =
  Callable<Arguments> | ({ use: Callable<Arguments> } & Conditions<Tested>);

/** One entry or a list of them. */
type Slot<Arguments extends unknown[], Tested extends unknown[] = Arguments> =
  Entry<Arguments, Tested> | readonly Entry<Arguments, Tested>[] | undefined;

/** Runs everything inside, and resolves with how it stands. It never rejects. */
export type Next = () => Promise<Outcome>;

/**
 * Wraps a run, from its validation to the check of its returns. `Extra` is what it needs on `run` besides, such as
 * `{ services: { db: Database } }`.
 * @example const timed: Middleware = async (run, next) => { const start = Date.now(); await next(); record(start); };
 */
export type Middleware<Extra = unknown> = (run: Run & Extra, next: Next) => unknown;

type Around<TheRun> = Slot<[run: TheRun, next: Next], [run: TheRun]>;

export type MiddlewareList<Input = Values, Context = Values, Extra = unknown> = Around<
  Run<Partial<Input>, Context> & Extra
>;

/** Where the input may be unparsed or invalid, it is partial. `Extra` is as for `Middleware`. */
export interface Callbacks<Input = Values, Context = Values, Output = Values, Extra = unknown, Failures = Failure> {
  beforeValidation?: Slot<[run: Run<Partial<Input>, Context> & Extra]>;
  /** Runs whether or not the input is valid. */
  afterValidation?: Slot<[run: Run<Partial<Input>, Context> & Extra]>;
  beforeExecution?: Slot<[run: Run<Input, Context> & Extra]>;
  /** Surrounds the work with all its retries. */
  aroundExecution?: Around<Run<Input, Context> & Extra>;
  /** Surrounds each attempt at the work. */
  aroundAttempt?: Around<Run<Input, Context> & Extra>;
  /** Runs if the task is still a success. */
  afterExecution?: Slot<[run: Run<Input, Context> & Extra]>;
  /** Before each step of a workflow. */
  beforeEach?: Slot<[run: Run<Input, Context> & Extra, step: AnyTask]>;
  aroundEach?: Slot<
    [run: Run<Input, Context> & Extra, next: Next, step: AnyTask],
    [run: Run<Input, Context> & Extra, step: AnyTask]
  >;
  afterEach?: Slot<[run: Run<Input, Context> & Extra, result: Result]>;
  beforeRollback?: Slot<[run: Undoing<Input, Context, Output, Failures> & Extra]>;
  aroundRollback?: Around<Undoing<Input, Context, Output, Failures> & Extra>;
  afterRollback?: Slot<[run: Undoing<Input, Context, Output, Failures> & Extra]>;
  onComplete?: Slot<[run: Succeeded<Input, Context, Output, Failures> & Extra]>;
  onInterrupted?: Slot<
    [
      run: Ended<Input, Context, SkippedResult<Context, Output, Failures> | FailedResult<Context, Output, Failures>> &
        Extra,
    ]
  >;
  onExecuted?: Slot<[run: Ended<Input, Context, Result<Context, Output, Failures>> & Extra]>;
  onSuccess?: Slot<[run: Succeeded<Input, Context, Output, Failures> & Extra]>;
  onSkipped?: Slot<[run: Ended<Input, Context, SkippedResult<Context, Output, Failures>> & Extra]>;
  onFailed?: Slot<[run: Ended<Input, Context, FailedResult<Context, Output, Failures>> & Extra]>;
  /** Success or skipped. */
  onGood?: Slot<
    [
      run: Ended<Input, Context, SuccessResult<Context, Output, Failures> | SkippedResult<Context, Output, Failures>> &
        Extra,
    ]
  >;
  /** Failed. */
  onBad?: Slot<[run: Ended<Input, Context, FailedResult<Context, Output, Failures>> & Extra]>;
  /** Once the outermost run has succeeded, if this one succeeded and was not undone. */
  onRootSuccess?: Slot<[run: Succeeded<Input, Context, Output, Failures> & Extra]>;
}

export type Undoing<Input, Context, Output, Failures> = SettledRun<Input, Context, Result<Context, Output, Failures>>;

type Succeeded<Input, Context, Output, Failures> = SettledRun<
  Input,
  Context & Output,
  SuccessResult<Context & Output, Output, Failures>
>;

type Ended<Input, Context, Settled> = SettledRun<Partial<Input>, Context, Settled>;
