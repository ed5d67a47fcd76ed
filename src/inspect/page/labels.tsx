/** How statuses and times read. A status is never told by colour alone. */
import type { JSX } from 'preact';
import type { TaskRecord, WaitReport } from '../protocol.js';

export { duration } from '../wording.js';

export type Status = TaskRecord['status'] | 'setAside';

export const STATUSES: Record<Status, { mark: string; label: string }> = {
  queued: { mark: '○', label: 'Queued' },
  running: { mark: '●', label: 'Running' },
  waiting: { mark: '◔', label: 'Waiting' },
  success: { mark: '✓', label: 'Success' },
  skipped: { mark: '↷', label: 'Skipped' },
  failed: { mark: '✗', label: 'Failed' },
  stopped: { mark: '■', label: 'Stopped' },
  setAside: { mark: '‖', label: 'Set aside' },
  passedOver: { mark: '○', label: 'Passed over' },
  notReached: { mark: '○', label: 'Not reached' },
};

export const Mark = ({ status }: { status: Status }): JSX.Element => (
  <span class={`mark ${status}`} role="img" aria-label={STATUSES[status].label}>
    {STATUSES[status].mark}
  </span>
);

export const counted = (count: number, one: string, many = `${one}s`): string =>
  `${count.toLocaleString('en')} ${count === 1 ? one : many}`;

/** In the reader's time zone, with the date unless it is today. */
export function moment(at: number): string {
  const date = new Date(at);
  if (date.toDateString() === new Date().toDateString()) return date.toLocaleTimeString();
  return date.toLocaleString(undefined, { dateStyle: 'medium', timeStyle: 'short' });
}

export const waitText = ({ name, key, until }: WaitReport): string =>
  `${name}${key ? ` (${key})` : ''}, ${until === undefined ? 'with no deadline' : `until ${moment(until)}`}`;
