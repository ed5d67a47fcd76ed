export type LogLevel = 'debug' | 'info' | 'warn' | 'error';

/** What the `logger` setting takes. pino, winston and the console fit as they are. */
export type Logger = Record<LogLevel, (fields: Record<string, unknown>, message: string) => unknown>;

/** What a `format` function of `createLogger` is given: the entry's fields as plain, filtered data. */
export interface LogEntry {
  /** In ISO 8601. */
  time: string;
  level: LogLevel;
  message: string;
  [field: string]: unknown;
}

/** `run.logger`. Its entries carry the run's ids, and are filtered. */
export type RunLogger = Record<
  LogLevel,
  {
    (message: string, fields?: object): void;
    (fields: object, message?: string): void;
  }
>;
