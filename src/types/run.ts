import type { ActorOptions, AnyActorLogic } from 'xstate';
import type { Values } from '../support/objects.js';
import type { Locale } from './locale.js';
import type { RunLogger } from './logger.js';
import type { Chain, Result } from './result.js';
import type { Inspector, Settings } from './settings.js';

/** Problems collected by key. Any that are left when the work ends fail the task as `Invalid`. */
export interface Errors {
  add(key: string, message: string): void;
  has(key: string): boolean;
  /** Forgets the problems of one key, or all. */
  clear(key?: string): void;
  /** How many keys have problems. */
  readonly size: number;
  readonly messages: Record<string, string[]>;
  readonly fullMessage: string;
}

/** What every function that you supply is given. A definition adds its `services` and `failWith`, with their types. */
export interface Run<Input = Values, Context = Values> {
  readonly id: string;
  /** The task's name. */
  readonly name: string;
  /** The parsed input. It is empty until the input has been parsed. */
  readonly input: Input;
  readonly context: Context;
  /** Private to this run, from its first callback to its rollback. */
  readonly locals: Values;
  readonly chain: Chain;
  /** Which attempt at the work this is, from 1. */
  readonly attempt: number;
  /** Aborts when the run is cancelled. In rollback and outcome callbacks it is live. */
  readonly signal: AbortSignal;
  readonly dryRun: boolean;
  readonly logger: RunLogger;
  readonly errors: Errors;
  /** Always there in a real run. Only a definition knows its type. */
  readonly services?: unknown;
  /** Set once the outcome is final. */
  readonly result: Result | undefined;
  /** Ends the work as skipped. */
  readonly skip: (reason?: string, metadata?: object) => never;
  /** Ends the work as failed. */
  readonly fail: (reason?: string, metadata?: object) => never;
  /** Ends the work as a success. Returns are still checked. */
  readonly succeed: (reason?: string, metadata?: object) => never;
  /** Ends the work with a skipped or failed result's outcome. Does nothing for a success. */
  readonly propagate: (result: Result<object, object>, metadata?: object) => void;
}

/** The `run` of rollback and of outcome callbacks. */
export interface SettledRun<Input = Values, Context = Values, Settled = Result> extends Omit<
  Run<Input, Context>,
  'result'
> {
  readonly result: Settled;
}

/** Where timers come from. XState's `SimulatedClock` is one. */
export type Clock = NonNullable<ActorOptions<AnyActorLogic>['clock']>;

export interface ExecuteOptions<Services = object> {
  /** Cancels the run, which then undoes itself. */
  signal?: AbortSignal | undefined;
  /** Sets `run.dryRun` here and in every nested run. */
  dryRun?: boolean | undefined;
  /** An XState inspector for this run and those nested in it. */
  inspect?: Inspector | undefined;
  /** Your own id for a new chain, such as a request id. */
  correlationId?: string | undefined;
  locale?: Locale | undefined;
  /** The timers for retry delays, timeouts and the grace after a cancel. */
  clock?: Clock | undefined;
  /** Overrides for this call. */
  settings?: Settings | undefined;
  /** Supplies or replaces services by name, for this run and all that are nested in it. */
  services?: Services | undefined;
  /** The run to nest under. On Node it is found by itself; `null` starts a new chain. */
  parent?: Pick<Run, 'id' | 'chain'> | null | undefined;
}
