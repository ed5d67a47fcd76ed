/** A run's tasks as a tree, with a row for each step that did not run, and the items of an `each` under one row. */
import type { GroupOutline, Outline, TaskRecord } from '../../protocol.js';
import { armAt } from '../../wording.js';

export interface Node {
  readonly id: string;
  readonly task: TaskRecord;
  readonly parent: Node | undefined;
  /** The group of its workflow that it belongs to. */
  readonly group: GroupOutline | undefined;
  readonly outline: Outline | undefined;
  children: Node[];
  /** Set for the row that stands for the items of an `each`. */
  isFold?: true;
  /** Orders items: 0 if something in it is outstanding, 1 if something failed, 2 if it is under way, and 3 otherwise. */
  urgency: number;
}

export const isUnderway = ({ status }: TaskRecord): boolean => ['queued', 'running', 'waiting'].includes(status);

export const isIdle = ({ status }: TaskRecord): boolean => status === 'passedOver' || status === 'notReached';

export const isWorkflow = ({ outline, isFold }: Node): boolean => !isFold && outline?.kind === 'workflow';

/** The arm that a workflow took at one of its groups. */
export function armTaken({ task, outline, children }: Node, index: number): number | undefined {
  const choice = task.choices?.[index];
  if (typeof choice === 'number') return choice;
  const place = children.find(({ task }) => task.place?.group === index && !isIdle(task))?.task.place;
  return place && armAt(outline!.groups[index]!, place.task);
}

/** The index of the last group that a workflow came to. */
export function furthestOf({ task, outline, children }: Node): number {
  const noted = Object.keys({ ...task.choices, ...task.omitted }).map(Number);
  let furthest = children.reduce(
    (most, { task }) => (isIdle(task) ? most : Math.max(most, task.place?.group ?? -1)),
    Math.max(-1, ...noted),
  );
  // An `each` with no items leaves no trace.
  while (task.status === 'success' && outline?.groups[furthest + 1]?.kind === 'each') furthest += 1;
  return furthest;
}

function nodeOf(id: string, task: TaskRecord, parent: Node | undefined): Node {
  const group = task.place && parent?.outline?.groups[task.place.group];
  const outline = task.outline ?? group?.tasks[task.place!.task];
  const urgency = task.outstanding ? 0 : task.status === 'failed' ? 1 : isUnderway(task) ? 2 : 3;
  return { id, task, parent, group, outline, children: [], urgency };
}

function standIn(parent: Node, group: number, task: number, name: string, status: TaskRecord['status']): Node {
  const record = { key: -1, parent: parent.task.key, version: 0, start: 0, moves: [], problems: [] };
  return nodeOf(`${parent.id}-${group}-${task}`, { ...record, name, status, place: { group, task } }, parent);
}

function foldOf(parent: Node, group: number, name: string, items: Node[]): Node {
  const has = (status: string): boolean => items.some(({ task }) => task.status === status);
  const status = (['running', 'waiting', 'failed', 'stopped'] as const).find(has) ?? 'success';
  const fold = standIn(parent, group, 0, name, status);
  fold.task.start = items[0]?.task.start ?? 0;
  if (items.length > 0 && !isUnderway(fold.task)) fold.task.end = Math.max(...items.map(({ task }) => task.end ?? 0));
  fold.children = items.sort(
    (one, other) => one.urgency - other.urgency || one.task.place!.item! - other.task.place!.item!,
  );
  return { ...fold, isFold: true, urgency: items[0]?.urgency ?? 3 };
}

/** The rows of a workflow's steps that left no record. */
function missingFrom(node: Node): Node[] {
  const { task, outline, children } = node;
  const furthest = furthestOf(node);
  const seen = new Set(children.map(({ task: { place } }) => `${place?.group} ${place?.task}`));
  return (outline?.groups ?? []).flatMap((group, index) =>
    group.tasks.flatMap(({ name }, at) => {
      if (seen.has(`${index} ${at}`)) return [];
      if (task.choices?.[index] === 'passedOver') return standIn(node, index, at, name, 'passedOver');
      const isPassed = index < furthest || (index === furthest && (task.status === 'success' || task.omitted?.[index]));
      if (group.kind === 'each' && isPassed) return foldOf(node, index, name, []);
      if (isUnderway(task) || task.omitted?.[index]) return [];
      const arm = armTaken(node, index);
      if (group.kind === 'branch' && arm !== undefined && arm !== armAt(group, at)) return [];
      return standIn(node, index, at, name, 'notReached');
    }),
  );
}

function arrange(node: Node): void {
  const rows: Node[] = [];
  const items = new Map<number, Node[]>();
  for (const child of node.children) {
    node.urgency = Math.min(node.urgency, child.urgency);
    const { place } = child.task;
    if (place?.item === undefined) rows.push(child);
    else if (items.has(place.group)) items.get(place.group)!.push(child);
    else items.set(place.group, [child]);
  }
  // A task that a function executed stays behind the step that came before it.
  const groups = new Map<Node, number>();
  let latest = -1;
  for (const child of node.children) groups.set(child, (latest = child.task.place?.group ?? latest));
  for (const [group, list] of items) rows.push(foldOf(node, group, list[0]!.task.name, list));
  const groupOf = (row: Node): number => row.task.place?.group ?? groups.get(row)! + 0.5;
  node.children = [...rows, ...missingFrom(node)].sort((one, other) => groupOf(one) - groupOf(other));
}

export function treeOf(tasks: TaskRecord[]): Node | undefined {
  const nodes: Node[] = [];
  for (const task of tasks) {
    const parent = task.key > 0 ? nodes[task.parent ?? 0] : undefined;
    nodes.push(nodeOf(`${task.key}`, task, parent));
    parent?.children.push(nodes.at(-1)!);
  }
  // A task comes after its parent, so going backwards arranges the inner ones first.
  for (const node of nodes.toReversed()) arrange(node);
  return nodes[0];
}
