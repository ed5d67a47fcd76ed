/** The public types of tasks. */
import type { Empty } from '../support/shapes.js';
import type { ContextAfter, Contract, ContractWith, InputOption, Layer, ReturnsOption } from './contract.js';
import type { Description } from './description.js';
import type { Failure, FailuresOption, OnlyDeclared } from './failure.js';
import type { MachineOf } from './machine.js';
import type { Declarations, TaskBody } from './options.js';
import type { PassedResult, Result } from './result.js';
import type { ExecuteOptions } from './run.js';
import type { Replacements, ServicesOption } from './services.js';
import type { AllFailures, AllServices, Equipment, IsLenient, OwnServices, TaskBreakpoints } from './traits.js';

export type { Base } from './base.js';
export type { TaskActor, TaskMachine } from './machine.js';

/** Any task or workflow. */
export interface AnyTask {
  readonly name: string;
  readonly description: string | undefined;
  /** For the compiler alone: it has no value at run time. */
  readonly '~types': {
    readonly input: object;
    /** The context of a success. */
    readonly context: object;
    readonly output: object;
    /** What it adds to a workflow's context. */
    readonly adds: object;
    readonly services?: object;
    readonly failure?: Failure;
  };
  /** The definition as plain data, with JSON Schema for its input and returns. */
  describe(): Description;
}

/** The input that a task takes. */
export type InputFrom<Of extends AnyTask> = Of['~types']['input'];

/** The services of a task, or of a workflow and its steps at any depth. */
export type ServicesFrom<Of extends AnyTask> = NonNullable<Of['~types']['services']>;

/** The declared failures of a task, or of a workflow and its steps at any depth. */
export type FailureFrom<Of extends AnyTask> = NonNullable<Of['~types']['failure']>;

/** The result that a task gives. */
export type ResultFrom<Of extends AnyTask> = Result<Of['~types']['context'], Of['~types']['output'], FailureFrom<Of>>;

/** A fault that came from one of these tasks, with the failures that they declare. */
export type FaultFrom<Fault, Of extends AnyTask> = [OnlyDeclared<FailureFrom<Of>>] extends [never]
  ? Fault
  : Fault & { readonly failure: OnlyDeclared<FailureFrom<Of>> | undefined };

/** The input may be left out when nothing in it is required. */
export type ExecuteArguments<Input, Options = ExecuteOptions> = Empty extends Input
  ? [input?: Input, options?: Options]
  : [input: Input, options?: Options];

/** The options of a call, with the services of that definition. */
export type OptionsFrom<Of extends AnyTask> = ExecuteOptions<Replacements<ServicesFrom<Of>>>;

/** What a function that stands in for a definition's work finds on `run`, besides all that any `Run` has. */
export type EquipmentFrom<Of extends AnyTask> = Equipment<{
  services: ServicesFrom<Of>;
  failures: { [One in OnlyDeclared<FailureFrom<Of>> as One['code']]: [One['data'], One['data']] };
}>;

type CallOptions<Traits> = ExecuteOptions<Replacements<AllServices<Traits>>>;

export interface Runnable<Input, Context, Output, Adds, Traits> extends Omit<AnyTask, '~types'> {
  readonly '~types': {
    readonly input: Input;
    readonly context: Context;
    readonly output: Output;
    readonly adds: Adds;
    readonly services: AllServices<Traits>;
    readonly failure: AllFailures<Traits>;
  };
  /** Logic to `invoke` or `spawn` in a machine of your own. */
  readonly machine: MachineOf<Input, Context, Output, AllFailures<Traits>>;
  /** Runs it. The promise never rejects for anything that user code does. */
  execute(
    ...values: ExecuteArguments<Input, CallOptions<Traits>>
  ): Promise<Result<Context, Output, AllFailures<Traits>>>;
  /** Runs it, then rejects if the status is in `taskBreakpoints`. */
  executeOrThrow<const Throws extends TaskBreakpoints = never>(
    ...values: ExecuteArguments<
      Input,
      CallOptions<Traits> & { settings?: { taskBreakpoints?: Throws | TaskBreakpoints } | undefined }
    >
  ): Promise<
    IsLenient<Traits, Throws> extends true
      ? Result<Context, Output, AllFailures<Traits>>
      : PassedResult<Context, Output, AllFailures<Traits>>
  >;
}

/** A task that takes `Input`, parses it into `Parsed` and gives `Returns`. `Traits` has its services and failures. */
export interface Task<Input = Empty, Parsed = Input, Returns = Empty, Traits = Empty> extends Runnable<
  Input,
  ContextAfter<Input, Returns>,
  Returns,
  Returns,
  Traits
> {
  /** Derives another task. Callbacks, middleware, tags, inputs, returns, services and failures add up; the rest overrides. */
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
      Partial<
        TaskBody<
          ContractWith<
            Contract<Input, Parsed, Returns, Traits>,
            Layer<In, Out, NoIn, NoOut, Services, Failures, Throws>
          >,
          Out
        >
      >,
  ): TaskOf<
    ContractWith<Contract<Input, Parsed, Returns, Traits>, Layer<In, Out, NoIn, NoOut, Services, Failures, Throws>>
  >;
}

export type TaskOf<Of extends Contract> = NoInfer<Task<Of['input'], Of['parsed'], Of['returns'], Of['traits']>>;
