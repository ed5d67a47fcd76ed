/** Stored runs in words, and as JSON. */
import type { RunRow, WaitReport } from '../../types/operations.js';
import { PROGRAM } from '../terminal.js';

export const cut = (text: string, length: number): string =>
  text.length > length ? `${text.slice(0, length)}…` : text;

/** UTC, to the second. */
export const timeOf = (at: number): string => new Date(at).toISOString().replace(/\.\d+Z$/, 'Z');

export const waitOf = ({ name, key, until }: WaitReport): string =>
  [name, key !== undefined && `(${key})`, until !== undefined && `until ${timeOf(until)}`].filter(Boolean).join(' ');

export const waitAsJson = ({ name, key, until }: WaitReport): object => ({
  name,
  key,
  until: until === undefined ? undefined : new Date(until),
});

export const rowAsJson = ({ id, task, status, version, createdAt, waiting, outstanding, reason }: RunRow): object => ({
  ...{ id, task, status, version, createdAt: new Date(createdAt) },
  ...{ waiting: waiting.map(waitAsJson), outstanding, reason },
});

/** As one word of a shell. */
export const quoted = (text: string): string =>
  /^[\w.:@/+-]+$/.test(text) ? text : `'${text.replaceAll("'", `'\\''`)}'`;

/** A command that can be pasted, for the same app. */
export function commandFor(words: string, app: string | undefined, id?: string): string {
  const target = id !== undefined && `${id.startsWith('-') ? '-- ' : ''}${quoted(id)}`;
  return [PROGRAM, 'runs', words, app && `--app ${quoted(app)}`, target].filter(Boolean).join(' ');
}
