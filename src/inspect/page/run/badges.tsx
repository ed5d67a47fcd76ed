import type { JSX } from 'preact';
import type { TaskRecord } from '../../protocol.js';
import { armLabel, undoLabel } from '../../wording.js';
import { counted, STATUSES } from '../labels.js';
import { isIdle, type Node } from './tree.js';

type Badge = [text: string | false | undefined, tone?: string];

function placeOf({ task: { place }, group }: Node): string | false | undefined {
  if (place?.item !== undefined) return `item ${place.item + 1}`;
  if (place?.round !== undefined) return `round ${place.round}`;
  return group?.kind === 'parallel' ? 'parallel' : place && armLabel(group, place.task);
}

function badgesOfTask(node: Node, isPlaced: boolean): Badge[] {
  const { status, source, failure, retries, abandoned, undo, undoRetries, outstanding } = node.task;
  const owes = node.urgency === 0;
  if (isIdle(node.task)) return [[STATUSES[status].label.toLowerCase()]];
  return [
    [outstanding && 'outstanding', 'alarm'],
    [!isPlaced && placeOf(node)],
    [status === 'waiting' && 'waiting', 'waiting'],
    [source && 'source', 'failed'],
    [source && failure?.code, 'failed'],
    [!!retries && counted(retries, 'retry', 'retries'), 'skipped'],
    [abandoned && 'abandoned', 'failed'],
    [undoLabel(node.task, owes), undo !== 'running' && (owes || undo === 'failed') ? 'failed' : 'undo'],
    [!isPlaced && !!undoRetries && counted(undoRetries, 'undo retry', 'undo retries'), 'undo'],
  ];
}

function badgesOfFold({ children, parent, task }: Node): Badge[] {
  const count = (label: string, passes: (item: TaskRecord, node: Node) => boolean, tone = label): Badge => {
    const { length } = children.filter((node) => passes(node.task, node));
    return [length > 0 && `${length.toLocaleString('en')} ${label}`, tone];
  };
  const omitted = parent!.task.omitted?.[task.place!.group] ?? 0;
  return [
    count('outstanding', (_, { urgency }) => urgency === 0, 'alarm'),
    ...['failed', 'running', 'waiting', 'stopped', 'skipped'].map((label) =>
      count(label, ({ status }) => status === label),
    ),
    count('succeeded', ({ status }) => status === 'success', 'success'),
    count('undone', ({ undo }, { urgency }) => undo === 'done' && urgency > 0, 'undo'),
    [omitted > 0 && `${omitted.toLocaleString('en')} not listed`],
    [children.length + omitted === 0 && 'no items'],
  ];
}

/** `isPlaced` where a diagram already shows its arm, round or group, and has less room. */
export const Badges = ({ node, isPlaced = false }: { node: Node; isPlaced?: boolean }): JSX.Element => (
  <>
    {(node.isFold ? badgesOfFold(node) : badgesOfTask(node, isPlaced)).map(
      ([text, tone = '']) => text && <span class={`badge ${tone}`}>{text}</span>,
    )}
  </>
);
