/** What a reader should know first: the effects that still stand, and what the run waits for. */
import type { JSX } from 'preact';
import { waitLabel } from '../../wording.js';
import { counted, moment } from '../labels.js';
import type { Node } from './tree.js';

const LISTED = 3;

interface ListProps {
  nodes: Node[];
  most?: number;
  about(node: Node): string | undefined;
  select(node: Node): void;
}

/** The item that a step is, or is part of. */
function itemOf(node: Node | undefined): string {
  while (node && node.task.place?.item === undefined) node = node.parent;
  return node ? `, item ${node.task.place!.item! + 1}` : '';
}

export function StepList({ nodes, most = LISTED, about, select }: ListProps): JSX.Element {
  return (
    <ul class="steps">
      {nodes.slice(0, most).map((node) => (
        <li key={node.id}>
          <button class="link" onClick={() => select(node)}>
            {node.task.name}
            {itemOf(node)}
          </button>{' '}
          {about(node)}
        </li>
      ))}
      {nodes.length > most && <li>and {(nodes.length - most).toLocaleString('en')} more</li>}
    </ul>
  );
}

export const whyOutstanding = ({ task: { undoError, undo, abandoned } }: Node): string =>
  undo === 'running'
    ? 'is being undone.'
    : undoError
      ? `could not be undone: ${undoError}`
      : abandoned
        ? 'was abandoned, and its work may have landed.'
        : 'has not been undone.';

export const whatFor = ({ task, outline }: Node): string => waitLabel(task, outline, moment);

export function Attention({ nodes, select }: Pick<ListProps, 'nodes' | 'select'>): JSX.Element {
  const outstanding = nodes.filter(({ task }) => task.outstanding);
  const waiting = nodes.filter(({ task }) => task.waiting);
  return (
    <>
      {outstanding.length > 0 && (
        <section class="callout failed" aria-label="Outstanding">
          <h4>{counted(outstanding.length, 'effect')} may still stand</h4>
          <StepList nodes={outstanding} about={whyOutstanding} select={select} />
        </section>
      )}
      {waiting.length > 0 && (
        <section class="callout waiting" aria-label="Waits">
          <h4>Waiting</h4>
          <StepList nodes={waiting} about={whatFor} select={select} />
        </section>
      )}
    </>
  );
}
