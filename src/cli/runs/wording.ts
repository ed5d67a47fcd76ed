/** Stored runs in words, and as JSON. */
import type { RunRow, WaitReport } from '../../types/operations.js';

/** UTC, to the second. */
export const timeOf = (at: number): string => new Date(at).toISOString().replace(/\.\d+Z$/, 'Z');

export const waitOf = ({ name, key, until }: WaitReport): string =>
  [name, key !== undefined && `(${key})`, until !== undefined && `until ${timeOf(until)}`].filter(Boolean).join(' ');

/** For a line that already has the wait's name. */
export const termsOf = ({ key, until }: WaitReport): string =>
  `${key === undefined ? '' : `key: ${key}, `}${until === undefined ? 'no deadline' : `until ${timeOf(until)}`}`;

export const waitAsJson = ({ name, key, until }: WaitReport): object => ({
  name,
  key,
  until: until === undefined ? undefined : new Date(until),
});

export const rowAsJson = ({ id, task, status, version, createdAt, waiting, outstanding, reason }: RunRow): object => ({
  ...{ id, task, status, version, createdAt: new Date(createdAt) },
  ...{ waiting: waiting.map(waitAsJson), outstanding, reason },
});

/** A command that can be pasted, for the same app. */
export function commandFor(words: string, app: string | undefined, id?: string): string {
  const quoted = (text: string): string => (/^[\w.:@/+-]+$/.test(text) ? text : `'${text.replaceAll("'", `'\\''`)}'`);
  const target = id !== undefined && `${id.startsWith('-') ? '-- ' : ''}${quoted(id)}`;
  return ['taskchart runs', words, app && `--app ${quoted(app)}`, target].filter(Boolean).join(' ');
}
