/** What the calls that add steps to a workflow have in common. */
import type { Awaitable } from '../support/async.js';
import type { Empty } from '../support/shapes.js';
import type { Flow, Followed, Unless, VisibleContext } from './flow.js';
import type { Conditions } from './hooks.js';
import type { Run } from './run.js';
import type { AnyTask } from './task.js';
import type { Equipment } from './traits.js';

/** A task, or a list of tasks that run one after another. */
export type AnySteps = AnyTask | readonly AnyTask[];

export type TasksIn<Steps> = Steps extends readonly (infer Step)[] ? Step : Steps;

/** The `run` of a function that is given to a group. */
export type RunAt<At extends Flow, Traits> = Run<
  [At['parsed']] extends [undefined] ? Empty : At['parsed'],
  VisibleContext<At>
> &
  Equipment<Traits>;

export interface GroupOptions<TheRun, Stops, Continues> extends Conditions<[run: TheRun]> {
  /** The statuses of a step that halt the workflow. Default: the `workflowBreakpoints` setting. */
  breakpoints?: Stops;
  /** Lets the whole group finish before it halts, with every failure in `metadata.failures`. */
  continueOnFailure?: Continues;
}

export interface PoolOptions {
  /** How many run at once. Default: all of `.parallel`, and one of `.each`. */
  concurrency?: number;
  /** Cancels those that are still running when one reaches a breakpoint. */
  cancelOnFailure?: boolean;
}

export interface Laying<Arguments extends unknown[], Laid> {
  /** Values to lay over the context for this step alone. */
  input?: (...values: Arguments) => Awaitable<Laid>;
}

export type KeysOf<Laid> = [Laid] extends [never] ? never : keyof Laid;

/** Lets the compiler see which options were written, before it looks into the functions among them. */
export type Written<Given extends PropertyKey> = { [Name in Given]?: unknown };

export type GroupOption = keyof GroupOptions<never, never, never> | 'input';

/** Whether a failed step halts the workflow, given breakpoints that may not have been set. */
export type HaltsWith<Inherited, Breakpoints> = [Breakpoints] extends [never]
  ? Inherited
  : Breakpoints extends readonly (infer Listed)[]
    ? 'failed' extends Listed
      ? true
      : false
    : Inherited;

/** A group's returns are certain unless it is conditional, or a step of it may fail without halting the workflow. */
export type IsCertain<Given, Halts> = [Extract<Given, 'if' | 'unless'>] extends [never] ? Halts : false;

/** In a sequence, a step can count on the one before only if that one's failure would have stopped it. */
export type Sees<Halts, Stops, Continues> = [Continues] extends [false] ? HaltsWith<Halts, Stops> : false;

/** With an `input` option, it is that function which the compiler holds to the step's needs. */
export type Accepted<Given, Group extends Followed, Steps> = 'input' extends Given ? Steps : Unless<Group, Steps>;

/** A step that takes its `Context` from where it is written, as `sleep((run) => ...)` does. */
export type Placed<Context> = { readonly '~context'?: Context };

export type StepsAt<At extends Flow> = Placed<VisibleContext<At>> | readonly Placed<VisibleContext<At>>[];

/**
 * Shows the compiler `Place` while it infers `Steps`, and is `Wanted` afterwards, so no message has `Place`.
 * A union of the two would have it infer each member of `a ? One : Other` apart, and keep only the first.
 */
export type Hinted<Steps, Place, Wanted> = [Steps] extends [never] ? Place : Wanted;
