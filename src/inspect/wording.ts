/** What the page, the command and diagrams say alike. The page bundles this file, so it imports only types. */
import type { GroupOutline, Outline } from '../types/outline.js';
import type { Job, RunRow, TaskRecord } from './protocol.js';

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

/** What a task that is `waiting` waits for, to follow its name. */
export function waitLabel(
  { name, waiting, undo }: Pick<TaskRecord, 'name' | 'waiting' | 'undo'>,
  outline: Outline | undefined,
  timeOf: (at: number) => string,
): string {
  const { name: awaited, key, until } = waiting!;
  const time = until === undefined ? undefined : timeOf(until);
  const terms = `${key ? ` (${key})` : ''}, ${time ? `until ${time}` : 'with no deadline'}`;
  if (awaited !== name) return `waits for ${awaited}${terms}`;
  if (outline?.wait === 'sleep') return `ends at ${time}`;
  if (outline?.wait === 'answer') return `waits for an answer${terms}`;
  if (undo === 'running') return `repeats its undo at ${time}`;
  if (outline) return `${outline.kind === 'workflow' ? 'begins its next round' : 'tries again'} at ${time}`;
  // A task that a function executed is in no outline.
  return `waits${terms}`;
}

export const hasEnded = ({ status }: RunRow): boolean =>
  status === 'success' || status === 'skipped' || status === 'failed';

/** When a run that was started with a `delay` is to begin. */
export const startOf = ({ status, waiting: [first] }: RunRow): number | undefined =>
  status === 'queued' && first?.name === 'delay' ? first.until : undefined;

/** What a stored run's tree would mislead about, or leave unsaid. */
export function caveatOn(row: RunRow): string | undefined {
  if (row.status === 'setAside') return 'Its steps are shown as they last stood. Nothing moves until it is resumed.';
  if (row.outstanding > 0 && !hasEnded(row)) return 'What is outstanding can be retried once the run has ended.';
  return undefined;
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
