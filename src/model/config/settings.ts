import type { InspectionEvent, Observer } from 'xstate';
import type { Checker } from '../definition/checker.js';
import { MESSAGE_TYPES, type Locale } from '../messages.js';
import { DEFAULT_FILTER, type Filter } from '../../support/report/filter.js';
import { LOG_LEVELS, type Logger, type LogLevel } from '../../types/logger.js';
import type { Status } from '../../types/result.js';
import type { Run } from '../../types/run.js';
import type { Values } from '../../support/objects.js';

/** Any XState inspector. */
export type Inspector = Observer<InspectionEvent> | ((event: InspectionEvent) => void);

type ErrorClass = abstract new (...values: never[]) => unknown;

export interface Settings {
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
  retryOn?: readonly ErrorClass[] | ((error: unknown, run: Run) => unknown);
  /** Milliseconds to wait before a retry. `attempt` is the one that just threw, from 1. Default: 0. */
  retryDelay?: number | ((attempt: number, run: Run) => number);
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
  exceptionHandler?: ((error: unknown, run: Run) => unknown) | null;
  /** An XState inspector. Default: the enclosing run's. */
  inspect?: Inspector | null;
  /** The language of input errors and of the library's own messages. Default: the enclosing run's, or English. */
  locale?: Locale;
  /** Log each use of the task, warn once, or refuse to run it. Default: `false`. */
  deprecated?: 'log' | 'warn' | 'refuse' | false;
  /** Whether results, chain and context are frozen when the outermost run has ended. Default: `true`. */
  freezeResults?: boolean;
}

export const DEFAULTS = {
  taskBreakpoints: ['skipped', 'failed'] as readonly Status[],
  workflowBreakpoints: ['failed'] as readonly Status[],
  rollbackOn: ['failed'] as readonly Status[],
  compensate: true as boolean,
  retries: 0 as number,
  tags: [] as readonly string[],
  logLevel: 'info' as LogLevel | 'silent',
  filter: DEFAULT_FILTER,
  freezeResults: true as boolean,
};

export type ResolvedSettings = Readonly<Omit<Settings, keyof typeof DEFAULTS> & typeof DEFAULTS>;

/** Given for one call, these also hold for every run nested in it. The others belong to that one run. */
export const CALL_WIDE: readonly string[] = [
  ...['logger', 'logLevel', 'logContext', 'filter', 'backtrace', 'backtraceCleaner', 'exceptionHandler'],
  ...['inspect', 'locale', 'abortGrace', 'maxDepth'],
];

type Rule = (check: Checker, name: string, value: unknown) => unknown;

export const toStatuses = (check: Checker, name: string, value: unknown, from = 0): Status[] =>
  check
    .list(name, value)
    .map((status) => check.oneOf(`status in ${name}`, status, (['success', 'skipped', 'failed'] as const).slice(from)));

const boolean: Rule = (check, name, value) => check.boolean(name, value);

const RULES: Record<keyof Settings, Rule> = {
  taskBreakpoints: (check, name, value) => toStatuses(check, name, value, 1),
  workflowBreakpoints: toStatuses,
  rollbackOn: toStatuses,
  compensate: boolean,
  retries: (check, name, value) => check.integer(name, value, 0),
  retryOn(check, name, value) {
    if (typeof value !== 'function') return check.list(name, value).map((kind) => check.fn(`each of ${name}`, kind));
    const isClass = value === Error || value.prototype instanceof Error;
    return isClass ? check.fail(`retryOn takes a list of error classes. Write [${value.name}].`) : value;
  },
  retryDelay: (check, name, value) => (typeof value === 'function' ? value : check.milliseconds(name, value)),
  abortGrace: (check, name, value) => check.milliseconds(name, value),
  maxDepth: (check, name, value) => check.integer(name, value, 1),
  tags: (check, name, value) => check.strings(name, value),
  logger: (check, name, value) => (value === null ? null : check.methods(name, value, [...LOG_LEVELS])),
  logLevel: (check, name, value) => check.oneOf(name, value, [...LOG_LEVELS, 'silent']),
  logContext: boolean,
  filter: (check, name, value) =>
    typeof value === 'function'
      ? value
      : check.list(name, value).map((rule) => (rule instanceof RegExp ? rule : check.string(`each of ${name}`, rule))),
  backtrace: boolean,
  backtraceCleaner: (check, name, value) => check.fn(name, value),
  exceptionHandler: (check, name, value) => (value === null ? null : check.fn(name, value)),
  inspect(check, name, value) {
    if ((value as Values | null)?.inspect) check.fail('inspect is the whole inspector. Give its .inspect instead.');
    return value === null || typeof value === 'function' ? value : check.methods(name, value, ['next']);
  },
  locale(check, name, value) {
    if (typeof value === 'string') return value;
    const { messages = {} } = check.object(name, value, 'key in locale', ['localeError', 'messages']);
    const given = check.object('locale.messages', messages, 'message', Object.keys(MESSAGE_TYPES));
    for (const [key, message] of Object.entries(given)) {
      const type = MESSAGE_TYPES[key];
      if (message !== undefined && typeof message !== type) check.expected(`the message ${key}`, `a ${type}`, message);
    }
    return value;
  },
  deprecated: (check, _name, value) =>
    value === false ? value : check.oneOf('choice for deprecated', value, ['log', 'warn', 'refuse']),
  freezeResults: boolean,
};

export const SETTING_NAMES: readonly string[] = Object.keys(RULES);

/** A checked copy. A setting that is `undefined` counts as not given. */
export function toSettings(check: Checker, value: unknown): Settings {
  const settings: Values = {};
  for (const [name, setting] of Object.entries(check.object('settings', value, 'setting', SETTING_NAMES))) {
    if (setting !== undefined) settings[name] = RULES[name as keyof Settings](check, name, setting);
  }
  return settings;
}

/** Tags add up; every other setting overrides. */
export const layOver = (below: ResolvedSettings, above: Settings): ResolvedSettings => ({
  ...below,
  ...above,
  tags: above.tags ? [...new Set([...below.tags, ...above.tags])] : below.tags,
});
