import type { InspectionEvent, Observer } from 'xstate';
import type { Filter } from '../support/report/filter.js';
import type { Callbacks, MiddlewareList } from './hooks.js';
import type { Locale } from './locale.js';
import type { Logger, LogLevel } from './logger.js';
import type { Status } from './result.js';
import type { Run } from './run.js';

/** Any XState inspector. */
export type Inspector = Observer<InspectionEvent> | ((event: InspectionEvent) => void);

type ErrorClass = abstract new (...values: never[]) => unknown;

export interface Settings<TheRun = Run> {
  /** The statuses for which `executeOrThrow` rejects. Default: `['skipped', 'failed']`. */
  taskBreakpoints?: readonly Exclude<Status, 'success'>[];
  /** The statuses of a step that halt its workflow. Default: `['failed']`. */
  workflowBreakpoints?: readonly Status[];
  /** The statuses for which a run undoes itself. Default: `['failed']`. */
  rollbackOn?: readonly Status[];
  /** Whether a workflow's rollback undoes its steps. Default: `true`. */
  compensate?: boolean;
  /** How often a task's `work` is repeated after it throws. Default: 0. */
  retries?: number;
  /** The exceptions that are worth a retry. Default: all. */
  retryOn?: readonly ErrorClass[] | ((error: unknown, run: TheRun) => unknown);
  /** Milliseconds to wait before a retry. `attempt` is the one that just threw, from 1. Default: 0. */
  retryDelay?: number | ((attempt: number, run: TheRun, error?: unknown) => number);
  /** How often an undo that threw or timed out is repeated. Above 0, it declares the undo safe to repeat. Default: 0. */
  rollbackRetries?: number;
  /** Milliseconds to wait before an undo is repeated. Default: 0. */
  rollbackRetryDelay?: number | ((attempt: number, run: TheRun, error?: unknown) => number);
  /** Milliseconds for one attempt at an undo, which then counts as having thrown `TimeoutError`. Default: no limit. */
  rollbackTimeout?: number;
  /** Whether a run must write each of its returns itself, and not just find it in the context. Default: `false`. */
  strictReturns?: boolean;
  /** Milliseconds that a cancelled run waits for work in flight. Default: the enclosing run's, or 1,000. */
  abortGrace?: number;
  /** How many runs may be nested in each other. Default: the enclosing run's, or 1,000. */
  maxDepth?: number;
  /** Labels for logs and spans. They add up across layers. */
  tags?: readonly string[];
  /** pino, the console, or `createLogger()`. Default: none. */
  logger?: Logger | null;
  /** The least level that is logged. Default: `'info'`. */
  logLevel?: LogLevel | 'silent';
  /** Whether log entries carry the filtered context. Default: `false`. */
  logContext?: boolean;
  /** The keys that read `[FILTERED]`. Default: passwords, secrets, tokens, authorization and card numbers. */
  filter?: Filter;
  /** Whether log entries carry the stack of an exception. Default: `false`. */
  backtrace?: boolean;
  /** Trims the lines of a logged stack. */
  backtraceCleaner?: (lines: string[]) => string[];
  /** Told once of each exception that fails a run, and of each hook error. */
  exceptionHandler?: ((error: unknown, run: TheRun) => unknown) | null;
  /** An XState inspector. Default: the enclosing run's. */
  inspect?: Inspector | null;
  /** The language of input errors and of the library's own messages. Default: the enclosing run's, or English. */
  locale?: Locale;
  /** Log each use of the task, warn once, or refuse to run it. Default: `false`. */
  deprecated?: 'log' | 'warn' | 'refuse' | false;
  /** Whether results, chain and context are frozen when the outermost run has ended. Default: `true`. */
  freezeResults?: boolean;
}

export interface Configuration {
  settings?: Settings;
  callbacks?: Callbacks;
  middleware?: MiddlewareList;
  /** Supplies or replaces services by name. */
  services?: object;
}
