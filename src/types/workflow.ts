/** The public types of workflows. */
import type { Awaitable } from '../support/async.js';
import type { Values } from '../support/objects.js';
import type { Empty, Merge, Simplify } from '../support/shapes.js';
import type { ContextOf, Flow, Follow, Followed, Maybe, Supply, Unless, VisibleContext } from './flow.js';
import type { Conditions } from './hooks.js';
import type { Result, Status } from './result.js';
import type { Run } from './run.js';
import type { Schema } from './schema.js';
import type {
  AnyTask,
  Declarations,
  HaltsWith,
  InputWith,
  ParsedWith,
  ReturnsOption,
  ReturnsWith,
  Runnable,
  WorkflowBody,
} from './task.js';

type RunAt<At extends Flow> = Run<[At['parsed']] extends [undefined] ? Empty : At['parsed'], VisibleContext<At>>;

/** `Given` is inferred as the names of the options that were written. */
interface GroupOptions<TheRun, Stops, Continues> extends Conditions<[run: TheRun]> {
  /** The statuses of a step that halt the workflow. Default: the `workflowBreakpoints` setting. */
  breakpoints?: Stops;
  /** Lets the whole group finish before it halts, with every failure in `metadata.failures`. */
  continueOnFailure?: Continues;
}

interface PoolOptions {
  /** How many run at once. Default: all of `.parallel`, and one of `.each`. */
  concurrency?: number;
  /** Cancels those that are still running when one reaches a breakpoint. */
  cancelOnFailure?: boolean;
}

interface Laying<Arguments extends unknown[], Laid> {
  /** Values to lay over the context for this step alone. */
  input?: (...values: Arguments) => Awaitable<Laid>;
}

/** Lets the compiler see which options were written, before it looks into the functions among them. */
type Written<Given extends PropertyKey> = { [Name in Given]?: unknown };

type StepOption = keyof GroupOptions<never, never, never> | 'input';

type MergeOption = 'last' | 'deep' | 'none';

/** Gets the workflow's context and what one branch changed. It changes the context, or returns what to merge. */
type Merger = (context: Values, changes: Values, result: Result) => unknown;

/** A group's returns are certain unless it is conditional, or a step of it may fail without halting the workflow. */
type IsCertain<Given, Halts> = [Extract<Given, 'if' | 'unless'>] extends [never] ? Halts : false;

type Sequence<At extends Flow, Steps, Sees, Laid> = Follow<
  At,
  Steps,
  { sees: Sees & (boolean | 'nothing'); laid: Laid & PropertyKey }
>;

/** In a sequence, a step can count on the one before only if that one's failure would have stopped it. */
type Sees<Halts, Continues> = [Continues] extends [false] ? Halts : false;

/** With an `input` option, it is that function which the compiler holds to the step's needs. */
type Accepted<Given, Group extends Followed, Steps> = 'input' extends Given ? Steps : Unless<Group, Steps>;

type WithItem<At extends Flow, Name extends string, Item> = Flow<
  At['input'],
  At['parsed'],
  Merge<At['adds'], Record<Name, Item>>
>;

type Collected<Into extends string, Step extends AnyTask, Halts> = [Into] extends [never]
  ? Empty
  : Record<Into, Maybe<Step['~types']['output'], Halts>[]>;

/** A declared return is certain after a success. One without a schema has the type that its step gave it. */
type OutputAt<Context, Declared> = {
  [Key in keyof Declared]: unknown extends Declared[Key]
    ? Key extends keyof Context
      ? Exclude<Context[Key], undefined>
      : unknown
    : Declared[Key];
} & {};

/** A workflow that takes `Input`, whose steps so far add `Adds` to its context. */
export interface Workflow<
  Input = Empty,
  Parsed = undefined,
  Adds = Empty,
  Declared = Empty,
  Halts = true,
> extends Runnable<
  Input,
  FinalContext<Flow<Input, Parsed, Adds>, Declared>,
  OutputAt<ContextOf<Flow<Input, Parsed, Adds>>, Declared>,
  Merge<Adds, OutputAt<ContextOf<Flow<Input, Parsed, Adds>>, Declared>>
> {
  /** Adds a task, or a list of tasks that run one after another and share these options. */
  step<
    const Steps extends AnyTask | readonly AnyTask[],
    Given extends StepOption = never,
    const Stops extends readonly Status[] = never,
    Continues extends boolean = false,
    Laid extends Supply<Sequence<Flow<Input, Parsed, Adds>, Steps, Sees<HaltsWith<Halts, Stops>, Continues>, never>> =
      never,
  >(
    tasks: Accepted<
      Given,
      Sequence<Flow<Input, Parsed, Adds>, Steps, Sees<HaltsWith<Halts, Stops>, Continues>, never>,
      Steps
    >,
    options?: Written<Given> &
      GroupOptions<RunAt<Flow<Input, Parsed, Adds>>, Stops, Continues> &
      Laying<[run: RunAt<Flow<Input, Parsed, Adds>>], Laid>,
  ): Then<
    Sequence<Flow<Input, Parsed, Adds>, Steps, Sees<HaltsWith<Halts, Stops>, Continues>, KeysOf<Laid>>,
    IsCertain<Given, HaltsWith<Halts, Stops>>,
    [Parsed, Adds, Declared, Halts]
  >;

  /** Adds tasks that run at once, each on a shallow copy of the context. */
  parallel<
    const Steps extends readonly AnyTask[],
    Given extends StepOption | keyof PoolOptions | 'merge' = never,
    const Stops extends readonly Status[] = never,
    Merging extends MergeOption = never,
    Laid extends Supply<Sequence<Flow<Input, Parsed, Adds>, Steps, 'nothing', never>> = never,
  >(
    tasks: Accepted<Given, Sequence<Flow<Input, Parsed, Adds>, Steps, 'nothing', never>, Steps>,
    options?: Written<Given> &
      GroupOptions<RunAt<Flow<Input, Parsed, Adds>>, Stops, boolean> &
      PoolOptions &
      Laying<[run: RunAt<Flow<Input, Parsed, Adds>>], Laid> & {
        /** How what each branch changed gets into the context, in declaration order. Default: `'last'`. */
        merge?: Merging | Merger;
      },
  ): Then<
    Sequence<Flow<Input, Parsed, Adds>, Steps, 'nothing', KeysOf<Laid>>,
    'none' extends Merging
      ? 'none'
      : ['merge', Merging] extends [Given, never]
        ? false
        : IsCertain<Given, HaltsWith<Halts, Stops>>,
    [Parsed, Adds, Declared, Halts]
  >;

  /** Adds a task that runs once for each item, on a shallow copy of the context. */
  each<
    Item,
    Step extends AnyTask,
    Given extends StepOption | keyof PoolOptions | 'as' | 'into' = never,
    const Stops extends readonly Status[] = never,
    Name extends string = 'item',
    Into extends string = never,
    Laid extends Supply<Sequence<WithItem<Flow<Input, Parsed, Adds>, Name, Item>, Step, 'nothing', never>> = never,
  >(
    items: (run: RunAt<Flow<Input, Parsed, Adds>>) => Awaitable<Iterable<Item> | AsyncIterable<Item>>,
    task: Accepted<
      Given,
      NoInfer<Sequence<WithItem<Flow<Input, Parsed, Adds>, Name, Item>, Step, 'nothing', never>>,
      Step
    >,
    options?: Written<Given> &
      GroupOptions<RunAt<Flow<Input, Parsed, Adds>>, Stops, boolean> &
      PoolOptions &
      Laying<[run: RunAt<Flow<Input, Parsed, Adds>>, item: Item, index: number], Laid> & {
        /** The key under which the task finds its item. Default: `'item'`. */
        as?: Name;
        /** The key that gets every item's `output`, in item order. */
        into?: Into;
      },
  ): Then<
    Followed<
      Sequence<WithItem<Flow<Input, Parsed, Adds>, Name, Item>, Step, 'nothing', KeysOf<Laid>>['input'],
      Collected<Into, Step, HaltsWith<Halts, Stops>>
    >,
    IsCertain<Given, true>,
    [Parsed, Adds, Declared, Halts]
  >;

  /** Derives another workflow with the same steps. */
  extend<
    In extends Schema<unknown, object> = never,
    const Out extends ReturnsOption = never,
    NoIn extends keyof Input = never,
    NoOut extends keyof Declared = never,
    const Stops extends readonly Status[] = never,
  >(
    options: { name?: string } & Declarations<In, Out, NoIn, NoOut, Stops> &
      NoInfer<
        WorkflowBody<
          ParsedWith<Defined<Parsed>, In, NoIn>,
          Merge<Adds, OutputAt<Adds, ReturnsWith<Declared, Out, NoOut>>>
        >
      >,
  ): NoInfer<
    Workflow<
      InputWith<Input, In, NoIn>,
      [In, Parsed] extends [never, undefined]
        ? undefined
        : ParsedWith<[Parsed] extends [undefined] ? Input : Parsed, In, NoIn>,
      Maybe<Adds, HaltsWith<true, Stops>>,
      ReturnsWith<Declared, Out, NoOut>,
      HaltsWith<Halts, Stops>
    >
  >;
}

type Defined<Parsed> = [Parsed] extends [undefined] ? Empty : Parsed;

type KeysOf<Laid> = [Laid] extends [never] ? never : keyof Laid;

type FinalContext<At extends Flow, Declared> = Simplify<Merge<ContextOf<At>, OutputAt<ContextOf<At>, Declared>>>;

/** The workflow after one more group. */
type Then<Group extends Followed, Certain, Before extends [unknown, unknown, unknown, unknown]> = [
  Group['input'],
  Certain extends 'none' ? Before[1] : Merge<Before[1], Maybe<Group['adds'], Certain>>,
] extends [infer Input, infer Adds]
  ? Workflow<Input, Before[0], Adds, Before[2], Before[3]>
  : never;
