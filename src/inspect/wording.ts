/** What the page, the command and diagrams say alike. The page bundles this file, so it imports only types. */
import type { GroupOutline } from '../types/outline.js';
import type { Job, TaskRecord } from './protocol.js';

/** The index of the arm that holds a task of a branch, or -1 in any other group. */
export function armAt({ arms = [] }: GroupOutline, task: number): number {
  let end = 0;
  return arms.findIndex(({ size }) => task < (end += size));
}

export function armLabel(group: GroupOutline | undefined, task: number): string | undefined {
  const arm = group?.arms?.[armAt(group, task)];
  return arm && `arm ${arm.when ?? 'otherwise'}`;
}

type Undone = Pick<TaskRecord, 'undo' | 'undoError' | 'outstanding' | 'isUndoneLate'>;

/** `owes` if anything in it is outstanding. It is then never called undone, whatever its own rollback did. */
export function undoLabel({ undo, undoError, outstanding, isUndoneLate }: Undone, owes: boolean): string | undefined {
  if (undo === undefined || undo === 'running') return undo && 'undoing';
  if (outstanding) return undoError === undefined ? undefined : 'undo failed';
  if (owes) return 'not fully undone';
  return undo === 'failed' ? 'undo failed' : isUndoneLate ? 'undone later' : 'undone';
}

export const isRunning = ({ done, notDone, total }: Job): boolean => done + notDone < total;

const UNITS = [
  [86_400_000, 'days'],
  [3_600_000, 'h'],
  [60_000, 'min'],
  [1_000, 's'],
] as const;

export function duration(ms: number): string {
  const [size, unit] = UNITS.find(([size]) => ms >= size) ?? [1, 'ms'];
  const digits = unit === 's' ? 2 : unit === 'ms' && ms >= 10 ? 0 : 1;
  const count = Number((ms / size).toFixed(digits));
  return `${count} ${unit === 'days' && count === 1 ? 'day' : unit}`;
}
