/** How statuses and times read. A status is never told by colour alone. */
import type { JSX } from 'preact';
import type { TaskRecord } from '../protocol.js';

export const STATUSES: Record<TaskRecord['status'], { mark: string; label: string }> = {
  running: { mark: '●', label: 'Running' },
  success: { mark: '✓', label: 'Success' },
  skipped: { mark: '↷', label: 'Skipped' },
  failed: { mark: '✗', label: 'Failed' },
  stopped: { mark: '■', label: 'Stopped' },
  passedOver: { mark: '○', label: 'Passed over' },
  notReached: { mark: '○', label: 'Not reached' },
};

export const Mark = ({ status }: Pick<TaskRecord, 'status'>): JSX.Element => (
  <span class={`mark ${status}`} role="img" aria-label={STATUSES[status].label}>
    {STATUSES[status].mark}
  </span>
);

export function duration(ms: number): string {
  if (ms >= 1000) return `${(ms / 1000).toFixed(2)} s`;
  return `${ms.toFixed(ms < 10 ? 1 : 0)} ms`;
}

const UNDO = { running: 'undoing', done: 'undone', failed: 'undo failed' };

export function Badges({ task }: { task: TaskRecord }): JSX.Element {
  const { status, group, source, retries, abandoned, undo } = task;
  const isIdle = status === 'passedOver' || status === 'notReached';
  return (
    <>
      {isIdle && <span class="badge">{STATUSES[status].label.toLowerCase()}</span>}
      {group && <span class="badge">{group}</span>}
      {source && <span class="badge failed">source</span>}
      {!!retries && <span class="badge skipped">{retries === 1 ? '1 retry' : `${retries} retries`}</span>}
      {abandoned && <span class="badge failed">abandoned</span>}
      {undo && <span class={`badge ${undo === 'failed' ? 'failed' : 'undo'}`}>{UNDO[undo]}</span>}
    </>
  );
}
