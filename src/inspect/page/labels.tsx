/** How statuses and times read. A status is never told by colour alone. */
import type { JSX } from 'preact';
import type { TaskRecord, WaitReport } from '../protocol.js';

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

const UNITS = [
  [86_400_000, 'd'],
  [3_600_000, 'h'],
  [60_000, 'min'],
] as const;

export function duration(ms: number): string {
  const unit = UNITS.find(([size]) => ms >= size);
  if (unit) return `${(ms / unit[0]).toFixed(1)} ${unit[1]}`;
  return ms >= 1000 ? `${(ms / 1000).toFixed(2)} s` : `${ms.toFixed(ms < 10 ? 1 : 0)} ms`;
}

/** In the reader's time zone, with the date unless it is today. */
export function moment(at: number): string {
  const date = new Date(at);
  if (date.toDateString() === new Date().toDateString()) return date.toLocaleTimeString();
  return date.toLocaleString(undefined, { dateStyle: 'medium', timeStyle: 'short' });
}

export const waitText = ({ name, key, until }: WaitReport): string =>
  `${name}${key ? ` (${key})` : ''}, ${until === undefined ? 'with no deadline' : `until ${moment(until)}`}`;
