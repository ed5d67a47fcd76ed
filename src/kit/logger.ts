/** A small logger for applications that have none. */
import { LOG_LEVELS } from '../model/config/settings.js';
import { checker } from '../model/definition/checker.js';
import type { Values } from '../support/objects.js';
import { oneStyledLine, oneLine } from '../support/report/escape.js';
import { sanitize } from '../support/report/sanitize.js';
import type { LogEntry, Logger } from '../types/logger.js';

export interface LoggerOptions {
  /** A name, or a function that gives the line for an entry. Default: `'line'`. */
  format?: 'line' | 'json' | 'keyValue' | 'logstash' | ((entry: LogEntry) => string) | undefined;
  /** Takes each entry as one line, without a line break. Default: `console.log`. */
  write?: ((line: string) => unknown) | undefined;
}

type Head = { time: string; level: string; message: string };

/** Quoted unless it is one plain word, so that a value cannot pass for another pair. */
function word(value: unknown): string {
  const text = typeof value === 'string' ? value : JSON.stringify(value);
  return /^[^\s"=\\]+$/.test(text) ? text : JSON.stringify(text);
}

const pairs = (fields: Values): string =>
  Object.entries(fields)
    .filter(([, value]) => value !== undefined)
    .map(([key, value]) => `${word(key)}=${word(value)}`)
    .join(' ');

/** The head comes first, and no field can write over it. */
const headed = (head: Values, fields: Values): Values => ({ ...head, ...fields, ...head });

const FORMATS = {
  line: ({ time, level, message }: Head, fields: Values) =>
    `${time} ${level.toUpperCase().padEnd(5)} ${message} ${pairs(fields)}`.trimEnd(),
  json: (head: Head, fields: Values) => JSON.stringify(headed(head, fields)),
  keyValue: (head: Head, fields: Values) => pairs(headed(head, fields)),
  logstash: ({ time, ...rest }: Head, fields: Values) =>
    JSON.stringify(headed({ '@timestamp': time, '@version': '1', ...rest }, fields)),
};

const NAMES = /* @__PURE__ */ Object.keys(FORMATS) as (keyof typeof FORMATS)[];

const formatWith =
  (format: (entry: LogEntry) => string) =>
  (head: Head, fields: Values): string => {
    const line: unknown = format(headed(head, fields) as LogEntry);
    if (typeof line !== 'string') return checker('createLogger').expected('what format returns', 'a string', line);
    // Formatters for other loggers end their own lines.
    return line.replace(/\r?\n$/, '');
  };

/**
 * A logger that writes one line for each entry.
 * @example configure({ settings: { logger: createLogger({ format: 'json' }) } });
 */
export function createLogger(options: LoggerOptions = {}): Logger {
  const check = checker('createLogger');
  check.object('the options', options, 'option', ['format', 'write']);
  const { format = 'line', write = (line: string): void => console.log('%s', line) } = options;
  const formatter = typeof format === 'function' ? formatWith(format) : FORMATS[check.oneOf('format', format, NAMES)];
  check.fn('write', write);
  const method = (level: string) => (fields: Values, message: string) => {
    const plain = sanitize(fields, () => false) as Values;
    const line = formatter({ time: new Date().toISOString(), level, message }, plain);
    return write(typeof format === 'function' ? oneStyledLine(line) : oneLine(line));
  };
  return Object.fromEntries(LOG_LEVELS.map((level) => [level, method(level)])) as Logger;
}
