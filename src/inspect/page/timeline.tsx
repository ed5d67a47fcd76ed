/** The tree of a run's tasks, each with a bar. Only the rows in view are drawn. */
import type { JSX } from 'preact';
import { useEffect, useMemo, useRef, useState } from 'preact/hooks';
import type { TaskRecord } from '../protocol.js';
import { Badges, duration, Mark } from './labels.js';

const ROW = 28;
const MAX_INDENT = 10;

interface Props {
  tasks: TaskRecord[];
  elapsed: number;
  current: TaskRecord | undefined;
  select(key: number): void;
}

function rowsOf(tasks: TaskRecord[]): { task: TaskRecord; depth: number }[] {
  const children = tasks.map((): TaskRecord[] => []);
  for (const task of tasks.slice(1)) children[task.parent ?? 0]!.push(task);
  const rows = [];
  const pending = tasks.slice(0, 1).map((task) => ({ task, depth: 0 }));
  for (let row = pending.pop(); row; row = pending.pop()) {
    rows.push(row);
    for (const task of children[row.task.key]!.reverse()) pending.push({ task, depth: row.depth + 1 });
  }
  return rows;
}

const ENDS = ['complete', 'interrupted', 'undone'];

/** The stretches of a task's time: at work, waiting to retry, and being undone. */
function segmentsOf({ moves, status }: TaskRecord, now: number): { kind: string; from: number; to: number }[] {
  const segments: ReturnType<typeof segmentsOf> = [];
  for (const [index, { at, state, chart, event }] of moves.entries()) {
    if (ENDS.includes(state) || event === 'stopped') continue;
    const isUndo = chart === 'rollback' || /rollback|^undoing/i.test(state);
    const kind = isUndo ? 'undo' : state === 'waitingToRetry' ? 'waiting' : status;
    const to = moves[index + 1]?.at ?? now;
    const last = segments.at(-1);
    if (last?.kind === kind && last.to === at) last.to = to;
    else segments.push({ kind, from: at, to });
  }
  return segments;
}

export function Timeline({ tasks, elapsed, current, select }: Props): JSX.Element {
  const rows = useMemo(() => rowsOf(tasks), [tasks]);
  const [scrolled, setScrolled] = useState(0);
  const list = useRef<HTMLDivElement>(null);
  const total = tasks.reduce((most, { moves }) => Math.max(most, moves.at(-1)?.at ?? 0), elapsed) || 1;
  const first = Math.max(0, Math.floor(scrolled / ROW) - 10);
  const place = rows.findIndex(({ task }) => task === current);

  useEffect(() => {
    const element = list.current!;
    const least = (place + 1) * ROW - element.clientHeight;
    if (place >= 0) element.scrollTop = Math.min(place * ROW, Math.max(element.scrollTop, least));
  }, [current?.key]);

  const onKeyDown = (event: KeyboardEvent): void => {
    const row = rows[{ ArrowUp: place - 1, ArrowDown: place + 1, Home: 0, End: rows.length - 1 }[event.key] ?? -1];
    if (!row) return;
    event.preventDefault();
    select(row.task.key);
  };

  return (
    <section class="timeline">
      <div class="axis">
        <span>Task</span>
        <span class="scale">
          {[0, 0.5, 1].map((part) => (
            <span>{part ? duration(total * part) : '0'}</span>
          ))}
        </span>
      </div>
      <div
        class="rows"
        role="tree"
        aria-label="Tasks"
        aria-activedescendant={current && `task-${current.key}`}
        tabIndex={0}
        ref={list}
        onKeyDown={onKeyDown}
        onScroll={(event) => setScrolled(event.currentTarget.scrollTop)}
      >
        <div style={{ height: `${rows.length * ROW}px`, paddingTop: `${first * ROW}px` }}>
          {rows.slice(first, first + 20 + Math.ceil(innerHeight / ROW)).map(({ task, depth }) => (
            <div
              key={task.key}
              id={`task-${task.key}`}
              class={task.id ? 'row' : 'row idle'}
              role="treeitem"
              aria-level={depth + 1}
              aria-selected={task === current}
              onClick={() => select(task.key)}
            >
              <span class="label" style={{ paddingLeft: `${Math.min(depth, MAX_INDENT) * 16}px` }}>
                <Mark status={task.status} />
                <span class="name" title={task.name}>
                  {task.name}
                </span>
                <Badges task={task} />
              </span>
              <span class="track">
                {segmentsOf(task, total).map(({ kind, from, to }) => (
                  <span
                    class={`bar ${kind}`}
                    title={`${kind === 'waiting' ? 'waiting to retry' : kind}: ${duration(to - from)}`}
                    style={{ left: `${(from / total) * 100}%`, width: `${((to - from) / total) * 100}%` }}
                  />
                ))}
              </span>
            </div>
          ))}
        </div>
      </div>
    </section>
  );
}
