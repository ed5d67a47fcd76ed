/** The calls that add steps to a workflow. In each, `Given` is inferred as the names of the options that were written. */
import type { Awaitable } from '../support/async.js';
import type { Values } from '../support/objects.js';
import type { Merge } from '../support/shapes.js';
import type { Grow } from '../support/unions.js';
import type { ArmFaults, ArmsAt, Branch, BranchKey, Choice } from './branch.js';
import type { Collected, Stepped } from './collected.js';
import type { Flow, Follow, Followed, Manner, Maybe, Supply } from './flow.js';
import type {
  Accepted,
  AnySteps,
  GroupOption,
  GroupOptions,
  HaltsWith,
  Hinted,
  IsCertain,
  KeysOf,
  Laying,
  PoolOptions,
  RunAt,
  Sees,
  StepsAt,
  TasksIn,
  Written,
} from './group.js';
import type { Result, Status } from './result.js';
import type { AnyTask } from './task.js';
import type { TraitsAfter } from './traits.js';
import type { Workflow } from './workflow.js';

type MergeOption = 'last' | 'deep' | 'none';

/** Gets the workflow's context and what one branch changed. It changes the context, or returns what to merge. */
type Merger = (context: Values, changes: Values, result: Result) => unknown;

type Sequence<At extends Flow, Steps, Sees, Laid = never> = Follow<At, Steps, Manner<Sees, Laid>>;

type WithItem<At extends Flow, Name extends string, Item> = Flow<
  At['input'],
  At['parsed'],
  Merge<At['adds'], Record<Name, Item>>
>;

/** The flow after a group, whose additions are `Certain` or not. */
type After<At extends Flow, Input, Adds, Certain> = Flow<
  Input,
  At['parsed'],
  Certain extends 'none' ? At['adds'] : Grow<At['adds'], Maybe<Adds, Certain>>
>;

/** The flow after a round of a loop. What an `input` lays over the steps is not there. */
type AfterRound<At extends Flow, Round extends Followed, Given, Certain> = After<
  At,
  'input' extends Given ? At['input'] : Round['input'],
  Round['adds'],
  Certain
>;

interface LoopOptions<TheRun> {
  /** Asked after each round. The loop ends once it holds. */
  until: (run: TheRun) => unknown;
  /** The most rounds. If `until` does not hold after the last, the workflow fails with `source: 'timeout'`. */
  max: number;
  /** Milliseconds between rounds, or a `backoff`. `round` is the one that has just ended, from 1. Default: 0. */
  delay?: number | ((round: number, run: TheRun) => number);
}

/** The workflow after one more group. */
type Then<At extends Flow, Group extends Followed, Certain, Steps, Kept extends [unknown, unknown, unknown]> = [
  After<At, Group['input'], Group['adds'], Certain>,
  TraitsAfter<Kept[2], TasksIn<Steps>>,
] extends [Flow<infer Input, infer Parsed, infer Adds>, infer Traits]
  ? Workflow<Input, Parsed, Adds, Kept[0], Kept[1], Traits>
  : never;

export interface Composing<At extends Flow, Declared, Halts, Traits> {
  /** Adds a task, or a list of tasks that run one after another and share these options. */
  step<
    const Steps extends AnySteps,
    Given extends GroupOption | 'into' = never,
    const Stops extends readonly Status[] = never,
    Continues extends boolean = false,
    Laid extends Supply<Sequence<At, Steps, Sees<Halts, Stops, Continues>>> = never,
    Into extends string = never,
  >(
    tasks: Hinted<Steps, StepsAt<At>, Accepted<Given, Sequence<At, Steps, Sees<Halts, Stops, Continues>>, Steps>>,
    options?: Written<Given> &
      GroupOptions<RunAt<At, Traits>, Stops, Continues> &
      Laying<[run: RunAt<At, Traits>], Laid> & {
        /** The key that gets the step's `output`. Nothing else of the step is merged. */
        into?: Into;
      },
  ): Then<
    At,
    Stepped<Sequence<At, Steps, Sees<Halts, Stops, Continues>, KeysOf<Laid>>, Into, Steps, HaltsWith<Halts, Stops>>,
    IsCertain<Given, HaltsWith<Halts, Stops>>,
    Steps,
    [Declared, Halts, Traits]
  >;

  /** Adds tasks that run at once, each on a shallow copy of the context. */
  parallel<
    const Steps extends readonly AnyTask[],
    Given extends GroupOption | keyof PoolOptions | 'merge' = never,
    const Stops extends readonly Status[] = never,
    Merging extends MergeOption = never,
    Laid extends Supply<Sequence<At, Steps, 'nothing'>> = never,
  >(
    tasks: Hinted<Steps, StepsAt<At>, Accepted<Given, Sequence<At, Steps, 'nothing'>, Steps>>,
    options?: Written<Given> &
      GroupOptions<RunAt<At, Traits>, Stops, boolean> &
      PoolOptions &
      Laying<[run: RunAt<At, Traits>], Laid> & {
        /** How what each branch changed gets into the context, in declaration order. Default: `'last'`. */
        merge?: Merging | Merger;
      },
  ): Then<
    At,
    Sequence<At, Steps, 'nothing', KeysOf<Laid>>,
    'none' extends Merging
      ? 'none'
      : ['merge', Merging] extends [Given, never]
        ? false
        : IsCertain<Given, HaltsWith<Halts, Stops>>,
    Steps,
    [Declared, Halts, Traits]
  >;

  /** Adds a task that runs once for each item, on a shallow copy of the context. */
  each<
    Item,
    Step extends AnyTask,
    Given extends GroupOption | keyof PoolOptions | 'as' | 'into' | 'failuresInto' | 'keepResults' = never,
    const Stops extends readonly Status[] = never,
    Name extends string = 'item',
    Into extends string = never,
    Laid extends Supply<Sequence<WithItem<At, Name, Item>, Step, 'nothing'>> = never,
    FailuresInto extends string = never,
  >(
    items: (run: RunAt<At, Traits>) => Awaitable<Iterable<Item> | AsyncIterable<Item>>,
    task: Hinted<
      Step,
      StepsAt<At>,
      Accepted<Given, NoInfer<Sequence<WithItem<At, Name, Item>, Step, 'nothing'>>, Step>
    >,
    options?: Written<Given> &
      GroupOptions<RunAt<At, Traits>, Stops, boolean> &
      PoolOptions &
      Laying<[run: RunAt<At, Traits>, item: Item, index: number], Laid> & {
        /** The key under which the task finds its item. Default: `'item'`. */
        as?: Name;
        /** The key that gets every item's `output`, in item order. */
        into?: Into;
        /** Tolerates items that fail, and lists them under this key. `into` then has the outputs of the others. */
        failuresInto?: FailuresInto;
        /** `false` drops from the chain each item that went well and has nothing to undo, to save memory. Default: `true`. */
        keepResults?: boolean;
      },
  ): Then<
    At,
    Followed<
      Sequence<WithItem<At, Name, Item>, Step, 'nothing', KeysOf<Laid>>['input'],
      Collected<Into, FailuresInto, Item, Step, HaltsWith<Halts, Stops>>
    >,
    IsCertain<Given, true>,
    Step,
    [Declared, Halts, Traits]
  >;

  /**
   * Runs the one arm that is named by the value of a key of the context, or of a function. An arm is a task or a list.
   * @example flow.branch('plan', { trial: StartTrial, pro: [ChargeCard, IssueInvoice] })
   */
  branch<
    const By extends BranchKey<At> | ((run: RunAt<At, Traits>) => Choice),
    const Arms extends Readonly<Record<string, AnySteps>>,
    const Otherwise extends AnySteps = never,
    Given extends GroupOption | 'otherwise' = never,
    const Stops extends readonly Status[] = never,
    Continues extends boolean = false,
    Laid extends Supply<Branch<At, By, Arms, Otherwise, Manner<Sees<Halts, Stops, Continues>, never>>> = never,
  >(
    by: By,
    arms: Hinted<
      Arms,
      ArmsAt<At, By>,
      [ArmFaults<At, By, Arms, Otherwise>] extends [never]
        ? Accepted<Given, NoInfer<Branch<At, By, Arms, Otherwise, Manner<Sees<Halts, Stops, Continues>, never>>>, Arms>
        : NoInfer<ArmFaults<At, By, Arms, Otherwise>>
    >,
    options?: Written<Given> &
      GroupOptions<RunAt<At, Traits>, Stops, Continues> &
      Laying<[run: RunAt<At, Traits>], Laid> & {
        /** The arm for any other value. `[]` does nothing. */
        otherwise?: Hinted<Otherwise, StepsAt<At>, Otherwise>;
      },
  ): Then<
    At,
    Branch<At, By, Arms, Otherwise, Manner<Sees<Halts, Stops, Continues>, KeysOf<Laid>>>,
    IsCertain<Given, HaltsWith<Halts, Stops>>,
    Arms[keyof Arms] | Otherwise,
    [Declared, Halts, Traits]
  >;

  /**
   * Runs a task or a list, then asks `until`, for at most `max` rounds.
   * @example flow.repeat(CheckExport, { until: (run) => run.context.ready, max: 20, delay: 5_000 })
   */
  repeat<
    const Steps extends AnySteps,
    Given extends GroupOption | keyof LoopOptions<never> = never,
    const Stops extends readonly Status[] = never,
    Continues extends boolean = false,
    Laid extends Supply<Sequence<At, Steps, Sees<Halts, Stops, Continues>>> = never,
  >(
    tasks: Hinted<Steps, StepsAt<At>, Accepted<Given, Sequence<At, Steps, Sees<Halts, Stops, Continues>>, Steps>>,
    options: Written<Given> &
      GroupOptions<RunAt<At, Traits>, Stops, Continues> &
      Laying<[run: NoInfer<RunAt<AfterRound<At, Sequence<At, Steps, false>, 'input', false>, Traits>>], Laid> &
      NoInfer<
        LoopOptions<
          RunAt<
            AfterRound<At, Sequence<At, Steps, Sees<Halts, Stops, Continues>>, Given, HaltsWith<Halts, Stops>>,
            Traits
          >
        >
      >,
  ): Then<
    At,
    Sequence<At, Steps, Sees<Halts, Stops, Continues>, KeysOf<Laid>>,
    IsCertain<Given, HaltsWith<Halts, Stops>>,
    Steps,
    [Declared, Halts, Traits]
  >;
}
