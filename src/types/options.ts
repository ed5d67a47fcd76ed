/** The options of `defineTask`, `defineWorkflow`, `defineBase` and `extend`. */
import type { Awaitable } from '../support/async.js';
import type { Values } from '../support/objects.js';
import type { Contract, Layer, ReturnsOf, Working } from './contract.js';
import type { Failure } from './failure.js';
import type { Callbacks, MiddlewareList, Undoing } from './hooks.js';
import type { Status } from './result.js';
import type { Run } from './run.js';
import type { Schema } from './schema.js';
import type { Settings } from './settings.js';
import type { AllFailures, Equipment, TaskBreakpoints } from './traits.js';

/** What a layer declares. The other options are typed from it. */
export interface Declarations<New extends Layer, Stops = readonly Status[]> {
  /** A zod schema, or any Standard Schema. It is parsed from the context into `run.input`. */
  input?: New['input'];
  /** The keys that must be set in the context after a success, or a schema that checks their values too. */
  returns?: New['returns'];
  /** What `run.services` holds: real values, or `service<T>()` for one that is supplied later. */
  services?: New['services'];
  /** The codes that `run.failWith` takes, each with a schema for its data. */
  failures?: New['failures'];
  settings?: {
    /** The statuses of a step that halt its workflow. Default: `['failed']`. */
    workflowBreakpoints?: Stops;
    /** The statuses for which `executeOrThrow` rejects. Default: `['skipped', 'failed']`. */
    taskBreakpoints?: New['taskBreakpoints'] | TaskBreakpoints;
  };
  /** What to drop from all that is inherited. */
  without?: {
    callbacks?: { [Name in keyof Callbacks]?: object };
    middleware?: object;
    input?: readonly New['droppedInput'][];
    returns?: readonly New['droppedReturns'][];
  };
}

interface Hooks<Parsed, Context, Returns, Traits, Failures> {
  settings?: Omit<Settings, 'workflowBreakpoints' | 'taskBreakpoints'>;
  /** The first is the outermost. */
  middleware?: MiddlewareList<Parsed, Context, Equipment<Traits>>;
  callbacks?: Callbacks<Parsed, Context, Returns, Equipment<Traits>, Failures>;
}

export interface Behaviour<Parsed, Context, Returns, Traits, Failures> extends Hooks<
  Parsed,
  Context,
  Returns,
  Traits,
  Failures
> {
  description?: string;
  /**
   * Undoes the work, which it may find only partly done: `run.result.output` holds what this run wrote. It fails by
   * throwing or by returning a failed result, and runs at most once unless `rollbackRetries` is set.
   */
  rollback?: (run: Undoing<Parsed, Context, Returns, Failures> & Equipment<Traits>) => unknown;
}

/** Work returns its own returns, or sets them on the context. Without a schema they are checked at run time only. */
type Returned<Returns, Own> = [Own] extends [never]
  ? [keyof Returns] extends [never]
    ? unknown
    : Awaitable<(Partial<Returns> & object) | void>
  : Own extends Schema
    ? Awaitable<(ReturnsOf<Own> & Partial<Returns>) | void>
    : unknown;

/** The `run` of a task's work. */
export type RunOf<Of extends Contract> = Run<Of['parsed'], Working<Of['input'], Of['returns']>> &
  Equipment<Of['traits']>;

interface Work<Of extends Contract, Own> {
  /** Does the one thing. An object that it returns is merged into the context. */
  work: (run: RunOf<Of>) => Returned<Of['returns'], Own>;
}

export type TaskBehaviour<Of extends Contract> = Behaviour<
  Of['parsed'],
  Working<Of['input'], Of['returns']>,
  Of['returns'],
  Of['traits'],
  AllFailures<Of['traits']>
>;

export type TaskBody<Of extends Contract, Own> = NoInfer<TaskBehaviour<Of> & Work<Of, Own>>;

/** Until a workflow has its steps, its result may have any failure. */
export type WorkflowBody<Parsed, Returns, Traits, Failures = Failure> = NoInfer<
  Behaviour<Parsed, Working<Parsed, Returns>, Returns, Traits, Failures>
>;

/** A base's hooks serve definitions that have more inputs, returns and failures than it knows. */
export type BaseBody<Of extends Contract> = NoInfer<
  Hooks<Of['parsed'] & Values, Working<Of['input'], Of['returns']>, Of['returns'] & Values, Of['traits'], Failure>
>;
