/** The tree of a run's tasks, each with a bar. Only the rows in view are drawn. */
import type { JSX } from 'preact';
import { useEffect, useRef, useState } from 'preact/hooks';
import { duration, Mark } from '../labels.js';
import { Badges } from './badges.js';
import type { Row } from './rows.js';
import { segmentsOf } from './segments.js';
import { isIdle, type Node } from './tree.js';

const ROW = 28;
const MAX_INDENT = 10;

interface Props {
  rows: Row[];
  /** Milliseconds from the left edge to the right. */
  total: number;
  current: Node | undefined;
  search: string;
  setSearch(text: string): void;
  select(node: Node): void;
  isOpen(fold: Node): boolean;
  setOpen(fold: Node, isOpen: boolean): void;
}

export function Timeline({ rows, total, current, search, setSearch, select, isOpen, setOpen }: Props): JSX.Element {
  const [scrolled, setScrolled] = useState(0);
  const list = useRef<HTMLDivElement>(null);
  const first = Math.max(0, Math.min(Math.floor(scrolled / ROW), rows.length) - 10);
  const place = rows.findIndex(({ node }) => node === current);

  useEffect(() => {
    const element = list.current!;
    const least = (place + 1) * ROW - element.clientHeight;
    if (place >= 0) element.scrollTop = Math.min(place * ROW, Math.max(element.scrollTop, least));
  }, [current?.id]);

  const onKeyDown = (event: KeyboardEvent): void => {
    const opens = current?.isFold && { ArrowRight: true, ArrowLeft: false, Enter: !isOpen(current) }[event.key];
    const row = rows[{ ArrowUp: place - 1, ArrowDown: place + 1, Home: 0, End: rows.length - 1 }[event.key] ?? -1];
    if (opens !== undefined) setOpen(current!, opens);
    else if (row) select(row.node);
    else return;
    event.preventDefault();
  };

  return (
    <section class="timeline">
      <div class="axis">
        <input
          aria-label="Find a step"
          placeholder="Find a step or reason"
          value={search}
          onInput={(event) => setSearch(event.currentTarget.value)}
        />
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
        aria-activedescendant={place >= 0 ? `task-${current!.id}` : undefined}
        tabIndex={0}
        ref={list}
        onKeyDown={onKeyDown}
        onScroll={(event) => setScrolled(event.currentTarget.scrollTop)}
      >
        <div style={{ height: `${rows.length * ROW}px`, paddingTop: `${first * ROW}px` }}>
          {rows.slice(first, first + 20 + Math.ceil(innerHeight / ROW)).map(({ node, depth }) => (
            <div
              key={node.id}
              id={`task-${node.id}`}
              class={isIdle(node.task) ? 'row idle' : 'row'}
              role="treeitem"
              aria-level={depth + 1}
              aria-selected={node === current}
              aria-expanded={node.isFold && node.children.length > 0 ? isOpen(node) : undefined}
              onClick={() => (select(node), node.isFold && setOpen(node, !isOpen(node)))}
            >
              <span class="label" style={{ paddingLeft: `${Math.min(depth, MAX_INDENT) * 16}px` }}>
                <Mark status={node.task.status} />
                <span class="name" title={node.task.name}>
                  {node.task.name}
                </span>
                <Badges node={node} />
              </span>
              <span class="track">
                {segmentsOf(node, total).map(({ kind, from, to }) => (
                  <span
                    class={`bar ${kind}`}
                    title={`${kind}: ${duration(to - from)}`}
                    style={{ left: `${(from / total) * 100}%`, width: `${((to - from) / total) * 100}%` }}
                  />
                ))}
              </span>
            </div>
          ))}
        </div>
      </div>
      {rows.length === 0 && search && <p class="note">No step matches.</p>}
    </section>
  );
}
