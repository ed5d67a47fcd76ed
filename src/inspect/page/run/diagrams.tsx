/** The steps of the chosen workflow, or of the one around the chosen task, and a click away its lifecycle. */
import type { JSX } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import type { Chart, ChartName } from '../../protocol.js';
import { ChartView } from './chart-view.js';
import { FlowView } from './flow-view.js';
import { isWorkflow, type Node } from './tree.js';

interface Props {
  node: Node;
  charts: Record<ChartName, Chart>;
  select(node: Node): void;
  onTouch(): void;
}

export function workflowAround(node: Node | undefined): Node | undefined {
  while (node && !isWorkflow(node)) node = node.parent;
  return node;
}

export function Diagrams({ node, charts, select, onTouch }: Props): JSX.Element {
  const [wantsLifecycle, setWantsLifecycle] = useState(false);
  const workflow = workflowAround(node);
  useEffect(() => void (node === workflow && setWantsLifecycle(false)), [node.id]);
  const showsSteps = !!workflow && !wantsLifecycle;
  return (
    <aside aria-label={showsSteps ? 'Diagram' : 'Statechart'}>
      {workflow && (
        <div class="tabs" role="group" aria-label="Drawing">
          <button aria-pressed={showsSteps} onClick={() => setWantsLifecycle(false)}>
            Steps
          </button>
          <button aria-pressed={!showsSteps} onClick={() => setWantsLifecycle(true)}>
            Lifecycle
          </button>
        </div>
      )}
      {showsSteps ? (
        <FlowView {...{ workflow, select }} outer={workflowAround(workflow.parent)} current={node} />
      ) : (
        <ChartView key={node.id} {...{ node, charts, onTouch }} />
      )}
    </aside>
  );
}
