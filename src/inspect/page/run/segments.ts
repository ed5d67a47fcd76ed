import type { TaskRecord } from '../../protocol.js';
import { isIdle, isUnderway, type Node } from './tree.js';

export interface Segment {
  kind: string;
  from: number;
  to: number;
}

const ENDS = ['complete', 'interrupted', 'undone'];

/** The stretches of a task's time: at work, waiting, and being undone. */
function segmentsOfTask(task: TaskRecord, now: number): Segment[] {
  const { moves, status, start, end } = task;
  if (moves.length === 0) {
    const to = isUnderway(task) ? now : end;
    return isIdle(task) || status === 'queued' || to === undefined
      ? []
      : [{ kind: status, from: start, to: Math.max(start, to) }];
  }
  const segments: Segment[] = [];
  for (const [index, { at, state, chart, event }] of moves.entries()) {
    if (ENDS.includes(state) || event === 'stopped') continue;
    const isUndo = chart === 'rollback' || /rollback|undo/i.test(state);
    // A step with no rollback still passes through its rollback callbacks.
    if (isUndo && !task.undo) continue;
    const kind = /^(waiting|sleeping)/.test(state)
      ? 'waiting'
      : isUndo
        ? 'undo'
        : status === 'waiting'
          ? 'running'
          : status;
    const to = moves[index + 1]?.at ?? now;
    const last = segments.at(-1);
    if (last?.kind === kind && last.to === at) last.to = to;
    else segments.push({ kind, from: at, to });
  }
  return segments;
}

/** The row of an `each` also has one stretch for the undos of all its items. */
export function segmentsOf({ task, isFold, children }: Node, now: number): Segment[] {
  const own = segmentsOfTask(task, now);
  const undone = isFold ? children.filter((item) => item.task.undo) : [];
  const undos = undone.flatMap((item) => segmentsOfTask(item.task, now)).filter(({ kind }) => kind === 'undo');
  if (undos.length === 0) return own;
  const [from, to] = [Math.min(...undos.map(({ from }) => from)), Math.max(...undos.map(({ to }) => to))];
  return [...own, { kind: 'undo', from, to }];
}
