/** One run, live or stored. */
import type { ComponentChildren, JSX } from 'preact';
import { useEffect, useMemo, useState } from 'preact/hooks';
import type { Chart, ChartName, TaskRecord } from '../../protocol.js';
import { Attention } from './attention.js';
import { Diagrams } from './diagrams.js';
import { mentions, rowsAbout, rowsOf } from './rows.js';
import { TaskDetails } from './task-details.js';
import { Timeline } from './timeline.js';
import { treeOf, type Node } from './tree.js';

interface Props {
  tasks: TaskRecord[];
  elapsed: number;
  charts: Record<ChartName, Chart>;
  /** What the list of runs is searched for. If steps mention it, only those are shown. */
  search: string;
  /** Called when the reader starts to look into this run, which must then stay. */
  onTouch(): void;
  /** The heading. */
  children: ComponentChildren;
}

/** Until a task is chosen, the page shows what is happening, and afterwards what went wrong. */
function mostTelling(nodes: Node[]): Node | undefined {
  const [root] = nodes;
  const last = (passes: (task: TaskRecord) => unknown): Node | undefined =>
    nodes.findLast(({ task, isFold }) => !isFold && passes(task));
  return (
    last(({ status, undo }) => status === 'running' || status === 'waiting' || undo === 'running') ??
    last(({ outstanding }) => outstanding) ??
    (root?.task.status === 'failed'
      ? last(({ source, reason }) => source && reason === root.task.reason)
      : undefined) ??
    root
  );
}

export function RunView({ tasks, elapsed, charts, search, onTouch, children }: Props): JSX.Element {
  const root = useMemo(() => treeOf(tasks), [tasks]);
  const all = useMemo(() => rowsOf(root), [root]);
  const nodes = useMemo(() => all.map(({ node }) => node), [all]);
  const [chosen, choose] = useState<string>();
  const [opened, setOpened] = useState<Record<string, boolean>>({});
  const [typed, setTyped] = useState<string>();
  useEffect(() => (setTyped(undefined), choose(undefined)), [search]);

  const matchOf = (text: string): Node | undefined => {
    const matches = text ? nodes.filter((node) => !node.isFold && mentions(node, text)) : [];
    return matches.find(({ task }) => task.source) ?? matches[0];
  };
  const inherited = search.trim().toLowerCase();
  // The run's own name finds the whole run.
  const shown = typed ?? (matchOf(inherited) && !root!.task.name.toLowerCase().includes(inherited) ? search : '');
  const text = shown.trim().toLowerCase();
  const isOpen = (node: Node): boolean => !node.isFold || !!text || !!opened[node.id];
  const rows = useMemo(() => (text ? rowsAbout(all, text) : rowsOf(root, isOpen)), [all, text, opened]);
  const current = nodes.find(({ id }) => id === chosen) ?? matchOf(text) ?? mostTelling(nodes);
  const total =
    tasks.reduce((most, { moves, start, end }) => Math.max(most, moves.at(-1)?.at ?? end ?? start), elapsed) || 1;

  const setOpen = ({ id }: Node, to: boolean): void => setOpened((before) => ({ ...before, [id]: to }));
  const select = (node: Node): void => {
    onTouch();
    choose(node.id);
    for (let inner = node; inner.parent; inner = inner.parent) {
      const fold =
        inner.task.place?.item !== undefined && inner.parent.children.find(({ children }) => children.includes(inner));
      if (fold && !opened[fold.id]) setOpen(fold, true);
    }
  };
  const setSearch = (to: string): void => (onTouch(), setTyped(to), choose(undefined));

  return (
    <>
      <main>
        <header>{children}</header>
        <Attention {...{ nodes, select }} />
        <Timeline {...{ rows, total, current, select, isOpen, setOpen, setSearch }} search={shown} />
        {current && <TaskDetails node={current} select={select} />}
      </main>
      {current && <Diagrams node={current} {...{ charts, select }} onTouch={() => (onTouch(), choose(current.id))} />}
    </>
  );
}
