/** The public types of tasks and bases. */
import type {
  Actor,
  ActorLogic,
  AnyActorRef,
  AnyEventObject,
  EventObject,
  MachineSnapshot,
  MetaObject,
  StateSchema,
} from 'xstate';
import type { Awaitable } from '../support/async.js';
import type { Values } from '../support/objects.js';
import type { Both, Drop, Empty, Known, Merge } from '../support/shapes.js';
import type { Description } from './description.js';
import type { Callbacks, MiddlewareList, Undoing } from './hooks.js';
import type { Result, Status } from './result.js';
import type { ExecuteOptions, Run } from './run.js';
import type { InputOf, OutputOf, Schema } from './schema.js';
import type { Settings } from './settings.js';
import type { Workflow } from './workflow.js';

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
  };
  /** The definition as plain data, with JSON Schema for its input and returns. */
  describe(): Description;
}

/** The input that a task takes. */
export type InputFrom<Of extends AnyTask> = Of['~types']['input'];

/** The result that a task gives. */
export type ResultFrom<Of extends AnyTask> = Result<Of['~types']['context'], Of['~types']['output']>;

/** The input may be left out when nothing in it is required. */
export type ExecuteArguments<Input> = Empty extends Input
  ? [input?: Input, options?: ExecuteOptions]
  : [input: Input, options?: ExecuteOptions];

type StateValue = 'initialized' | 'complete' | 'interrupted' | { executing: string | Record<string, string> };

type TaskSnapshot<Output> = MachineSnapshot<
  { readonly run: Run },
  { type: 'cancel' },
  Record<string, AnyActorRef | undefined>,
  StateValue,
  string,
  Output,
  MetaObject,
  StateSchema
>;

/** XState logic whose input is a task's input and whose output is its result. */
export type TaskMachine<Input, Output> = ActorLogic<
  TaskSnapshot<Output>,
  { type: 'cancel' },
  Input,
  AnyActorRef['system'],
  EventObject & AnyEventObject
>;

/** The XState actor of one run. */
export type TaskActor<Output = Result> = Actor<TaskMachine<unknown, Output>>;

export interface Runnable<Input, Context, Output, Adds> extends Omit<AnyTask, '~types'> {
  readonly '~types': { readonly input: Input; readonly context: Context; readonly output: Output; readonly adds: Adds };
  /** Logic to `invoke` or `spawn` in a machine of your own. */
  readonly machine: TaskMachine<Input, Result<Context, Output>>;
  /** Runs it. The promise never rejects for anything that user code does. */
  execute(...values: ExecuteArguments<Input>): Promise<Result<Context, Output>>;
  /** Runs it, then rejects if the status is in `taskBreakpoints`. */
  executeOrThrow(...values: ExecuteArguments<Input>): Promise<Result<Context, Output>>;
}

export type ReturnsOption = Schema<object, unknown> | readonly string[];

/** Keys without a schema have the type `unknown`. A schema never rewrites returns, so its input type is the true one. */
export type ReturnsOf<Option> = [Option] extends [never]
  ? Empty
  : Option extends readonly (infer Key extends string)[]
    ? Known<{ [Name in Key]: unknown }>
    : Known<InputOf<Option>>;

export type InputWith<Inherited, Option, Dropped> = [Option] extends [never]
  ? Drop<Inherited, Dropped>
  : Both<Drop<Inherited, Dropped>, InputOf<Option>>;

export type ParsedWith<Inherited, Option, Dropped> = [Option] extends [never]
  ? Drop<Inherited, Dropped>
  : [keyof Inherited] extends [never]
    ? OutputOf<Option>
    : Merge<Drop<Inherited, Dropped>, Known<OutputOf<Option>>>;

export type ReturnsWith<Inherited, Option, Dropped> = Both<Drop<Inherited, Dropped>, ReturnsOf<Option>>;

/** A task may keep anything in its context. */
export type Working<Input, Returns> = Omit<Input, keyof Returns> & Maybe<Input, Returns> & Values;

type Maybe<Input, Returns> = Pick<Merge<Input, Partial<Returns>>, keyof Returns & keyof Merge<Input, Partial<Returns>>>;

/** What a layer declares. The other options are typed from it. */
export interface Declarations<InputOption, Returns, DroppedInput, DroppedReturns, Breakpoints> {
  /** A zod schema, or any Standard Schema. It is parsed from the context into `run.input`. */
  input?: InputOption;
  /** The keys that must be set in the context after a success, or a schema that checks their values too. */
  returns?: Returns;
  settings?: Settings & { workflowBreakpoints?: Breakpoints };
  /** What to drop from all that is inherited. */
  without?: {
    callbacks?: { [Name in keyof Callbacks]?: object };
    middleware?: object;
    input?: readonly DroppedInput[];
    returns?: readonly DroppedReturns[];
  };
}

export interface Hooks<Parsed, Context, Returns> {
  /** The first is the outermost. */
  middleware?: MiddlewareList<Parsed, Context>;
  callbacks?: Callbacks<Parsed, Context, Returns>;
}

export interface Behaviour<Parsed, Context, Returns> extends Hooks<Parsed, Context, Returns> {
  description?: string;
  /**
   * Undoes the work, which it may find only partly done: `run.result.output` holds what this run wrote. It fails by
   * throwing or by returning a failed result, and runs at most once unless `rollbackRetries` is set.
   */
  rollback?: (run: Undoing<Parsed, Context, Returns>) => unknown;
}

/** Work returns its own returns, or sets them on the context. Without a schema they are checked at run time only. */
type Returned<Returns, Own> = [Own] extends [never]
  ? [keyof Returns] extends [never]
    ? unknown
    : Awaitable<(Partial<Returns> & object) | void>
  : Own extends Schema
    ? Awaitable<(ReturnsOf<Own> & Partial<Returns>) | void>
    : unknown;

interface Work<Parsed, Context, Returns, Own> {
  /** Does the one thing. An object that it returns is merged into the context. */
  work: (run: Run<Parsed, Context>) => Returned<Returns, Own>;
}

type TaskBody<Input, Parsed, Returns, Own> = NoInfer<
  Behaviour<Parsed, Working<Input, Returns>, Returns> & Work<Parsed, Working<Input, Returns>, Returns, Own>
>;

/** A task that declares no returns may leave anything in its context. */
type ContextAfter<Input, Returns> = [keyof Returns] extends [never]
  ? Input & Values
  : Input extends unknown
    ? Merge<Known<Input>, Returns>
    : never;

/** A task that takes `Input`, parses it into `Parsed` and gives `Returns`. */
export interface Task<Input = Empty, Parsed = Input, Returns = Empty> extends Runnable<
  Input,
  ContextAfter<Input, Returns>,
  Returns,
  Returns
> {
  /** Derives another task. Callbacks, middleware, tags, inputs and returns add up; the rest overrides. */
  extend<
    In extends Schema<unknown, object> = never,
    const Out extends ReturnsOption = never,
    NoIn extends keyof Input = never,
    NoOut extends keyof Returns = never,
  >(
    options: { name?: string } & Declarations<In, Out, NoIn, NoOut, readonly Status[]> &
      Partial<
        TaskBody<InputWith<Input, In, NoIn>, ParsedWith<Parsed, In, NoIn>, ReturnsWith<Returns, Out, NoOut>, Out>
      >,
  ): NoInfer<Task<InputWith<Input, In, NoIn>, ParsedWith<Parsed, In, NoIn>, ReturnsWith<Returns, Out, NoOut>>>;
}

/** Whether a failed step halts the workflow, given breakpoints that may not have been set. */
export type HaltsWith<Inherited, Breakpoints> = [Breakpoints] extends [never]
  ? Inherited
  : Breakpoints extends readonly (infer Listed)[]
    ? 'failed' extends Listed
      ? true
      : false
    : Inherited;

/** What several tasks and workflows have in common. */
export interface Base<Input = Empty, Parsed = Input, Returns = Empty, Halts = true> {
  defineTask: <
    In extends Schema<unknown, object> = never,
    const Out extends ReturnsOption = never,
    NoIn extends keyof Input = never,
    NoOut extends keyof Returns = never,
  >(
    options: { name: string } & Declarations<In, Out, NoIn, NoOut, readonly Status[]> &
      TaskBody<InputWith<Input, In, NoIn>, ParsedWith<Parsed, In, NoIn>, ReturnsWith<Returns, Out, NoOut>, Out>,
  ) => NoInfer<Task<InputWith<Input, In, NoIn>, ParsedWith<Parsed, In, NoIn>, ReturnsWith<Returns, Out, NoOut>>>;

  defineWorkflow: <
    In extends Schema<unknown, object> = never,
    const Out extends ReturnsOption = never,
    NoIn extends keyof Input = never,
    NoOut extends keyof Returns = never,
    const Stops extends readonly Status[] = never,
  >(
    options: { name: string } & Declarations<In, Out, NoIn, NoOut, Stops> &
      WorkflowBody<ParsedWith<Parsed, In, NoIn>, ReturnsWith<Returns, Out, NoOut>>,
  ) => NoInfer<
    Workflow<
      InputWith<Input, In, NoIn>,
      [In | keyof Drop<Input, NoIn>] extends [never] ? undefined : ParsedWith<Parsed, In, NoIn>,
      Empty,
      ReturnsWith<Returns, Out, NoOut>,
      HaltsWith<Halts, Stops>
    >
  >;

  /** Derives another base. */
  extend: <
    In extends Schema<unknown, object> = never,
    const Out extends ReturnsOption = never,
    NoIn extends keyof Input = never,
    NoOut extends keyof Returns = never,
    const Stops extends readonly Status[] = never,
  >(
    options?: Declarations<In, Out, NoIn, NoOut, Stops> &
      NoInfer<
        Hooks<
          ParsedWith<Parsed, In, NoIn> & Values,
          Working<InputWith<Input, In, NoIn>, ReturnsWith<Returns, Out, NoOut>>,
          ReturnsWith<Returns, Out, NoOut> & Values
        >
      >,
  ) => NoInfer<
    Base<
      InputWith<Input, In, NoIn>,
      ParsedWith<Parsed, In, NoIn>,
      ReturnsWith<Returns, Out, NoOut>,
      HaltsWith<Halts, Stops>
    >
  >;
}

export type WorkflowBody<Parsed, Returns> = NoInfer<Behaviour<Parsed, Working<Parsed, Returns>, Returns>>;
