import type { Values } from '../../support/objects.js';
import { DEFAULT_FILTER } from '../../support/report/filter.js';
import type { LogLevel } from '../../types/logger.js';
import type { Status } from '../../types/result.js';
import type { Settings } from '../../types/settings.js';
import type { Checker } from '../definition/checker.js';
import { MESSAGE_TYPES } from '../messages.js';

export const LOG_LEVELS: readonly LogLevel[] = ['debug', 'info', 'warn', 'error'];

export const DEFAULTS = {
  taskBreakpoints: ['skipped', 'failed'] as readonly Status[],
  workflowBreakpoints: ['failed'] as readonly Status[],
  rollbackOn: ['failed'] as readonly Status[],
  compensate: true as boolean,
  retries: 0 as number,
  rollbackRetries: 0 as number,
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

const delay: Rule = (check, name, value) => (typeof value === 'function' ? value : check.milliseconds(name, value));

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
  retryDelay: delay,
  rollbackRetries: (check, name, value) => check.integer(name, value, 0),
  rollbackRetryDelay: delay,
  rollbackTimeout: (check, name, value) => check.milliseconds(name, value),
  strictReturns: boolean,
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
