/** The public types of waits, sleeps and answers. */
import type { AnyActorRef } from 'xstate';
import type { Awaitable } from '../support/async.js';
import type { Values } from '../support/objects.js';
import type { Empty } from '../support/shapes.js';
import type { ContextAfter, Contract, ContractWith, InputOption, Layer, ReturnsOption } from './contract.js';
import type { FailuresOption } from './failure.js';
import type { Placed } from './group.js';
import type { Declarations, RunOf, TaskBehaviour } from './options.js';
import type { Run } from './run.js';
import type { ServicesOption, Untyped } from './services.js';
import type { AnyTask, Runnable, Task } from './task.js';
import type { OwnServices, TaskBreakpoints } from './traits.js';

/** Milliseconds from now, or a point in time. */
type Deadline = number | Date;

interface Waiting<TheRun> {
  /** When to stop waiting and fail with `source: 'timeout'`: after milliseconds, or at a `Date`. Default: never. */
  timeout?: Deadline | ((run: TheRun) => Awaitable<Deadline | undefined>) | undefined;
  /** Tells several waits of this name apart. An answer must give the same key. */
  key?: ((run: TheRun) => Awaitable<string | number>) | undefined;
}

export type WaitBody<Of extends Contract> = NoInfer<TaskBehaviour<Of> & Waiting<RunOf<Of>>>;

/** Any wait. */
export interface AnyWait extends AnyTask {
  /** For the compiler alone: it has no value at run time. */
  readonly '~answer': object;
}

/** A task whose work is to wait for an answer, which gives its `Returns`. */
export interface Wait<Input = Empty, Parsed = Input, Returns = Empty, Traits = Empty> extends Runnable<
  Input,
  ContextAfter<Input, Returns>,
  Returns,
  Returns,
  Traits
> {
  /** For the compiler alone: it has no value at run time. */
  readonly '~answer': Returns;
  /** Derives another wait. */
  extend<
    In extends InputOption = never,
    const Out extends ReturnsOption = never,
    NoIn extends keyof Input = never,
    NoOut extends keyof Returns = never,
    Services extends ServicesOption<OwnServices<Traits>> = never,
    Failures extends FailuresOption = never,
    const Throws extends TaskBreakpoints = never,
  >(
    options: { name?: string } & Declarations<Layer<In, Out, NoIn, NoOut, Services, Failures, Throws>> &
      WaitBody<
        ContractWith<Contract<Input, Parsed, Returns, Traits>, Layer<In, Out, NoIn, NoOut, Services, Failures, Throws>>
      >,
  ): WaitOf<
    ContractWith<Contract<Input, Parsed, Returns, Traits>, Layer<In, Out, NoIn, NoOut, Services, Failures, Throws>>
  >;
}

export type WaitOf<Of extends Contract> = NoInfer<Wait<Of['input'], Of['parsed'], Of['returns'], Of['traits']>>;

/** The type of `sleep`. Where the call is written as a step, `Context` is that of the workflow there. */
export type Sleep = {
  (until: Deadline): Task;
  <Context extends object = Values>(
    until: Deadline | ((run: Run<Empty, Context> & Untyped) => Awaitable<Deadline>),
  ): NoInfer<Task<Context, Empty>> & Placed<Context>;
};

/** The answer that a wait takes. */
export type AnswerFrom<Of extends AnyWait> = Of['~answer'];

export interface AnswerOptions {
  /** Which wait of that name is meant: what its `key` gives. */
  key?: string | number | undefined;
  /** Your own id for this answer. A second answer with the same id is a `'duplicate'`, and is dropped. */
  id?: string | undefined;
}

/** What became of an answer. It is `'late'` if the run has ended, or the wait has timed out and no new one has begun. */
export type AnswerReceipt = 'accepted' | 'duplicate' | 'late';

/** The value may be left out when nothing in it is required. */
export type AnswerArguments<Of extends AnyWait> =
  Empty extends AnswerFrom<Of>
    ? [value?: AnswerFrom<Of>, options?: AnswerOptions]
    : [value: AnswerFrom<Of>, options?: AnswerOptions];

/** The type of `answer`. */
export type Answer = <Of extends AnyWait>(
  actor: AnyActorRef,
  wait: Of,
  ...values: AnswerArguments<Of>
) => Promise<AnswerReceipt>;
