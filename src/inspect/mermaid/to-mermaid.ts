/** Definitions as Mermaid diagrams. */
import { charts } from '../../actors/machines.js';
import { checker } from '../../model/definition/checker.js';
import type { AnyTask } from '../../types/task.js';
import { chartOf } from '../chart.js';
import type { ChartState } from '../protocol.js';
import { flowchartOf } from './flowchart.js';
import { indented, quoted } from './text.js';

function lifecycle(name: string): string[] {
  const { states, edges } = chartOf(charts.task);
  const declare = ({ name, children }: ChartState): string[] =>
    children.length === 0 ? [name] : [`state ${name} {`, ...indented(children.flatMap(declare)), '}'];
  const firstIn = (name: string, among: ChartState[]): string | undefined =>
    among.map((state) => (state.name === name ? state.children[0]?.name : firstIn(name, state.children))).find(Boolean);
  return [
    'stateDiagram-v2',
    ...indented([
      `state ${quoted(name)} as task`,
      ...states.flatMap(declare),
      `task --> ${states[0]!.name}`,
      ...edges.map(({ from, to, event, guard }) => {
        const label = [event, guard && `[${guard}]`].filter(Boolean).join(' ');
        return `${from} --> ${firstIn(to, states) ?? to}${label && `: ${label}`}`;
      }),
    ]),
  ];
}

/**
 * A workflow's steps, conditions, breakpoints, branches, loops and waits, or a task's lifecycle, as the text of a Mermaid diagram.
 * @example console.log(toMermaid(PlaceOrder));
 */
export function toMermaid(definition: AnyTask): string {
  const description = checker('toMermaid').task('the argument', definition).describe();
  return (description.kind === 'task' ? lifecycle(description.name) : flowchartOf(description)).join('\n');
}
