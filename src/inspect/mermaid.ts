/** Definitions as Mermaid diagrams. */
import { charts } from '../actors/machines.js';
import { checker } from '../model/definition/checker.js';
import type { Description, GroupDescription } from '../types/description.js';
import type { AnyTask } from '../types/task.js';
import { chartOf } from './chart.js';
import type { ChartState } from './protocol.js';

/** Mermaid reads even quoted text as markup, and finds keywords in it, but leaves character codes alone. */
const quoted = (text: string): string =>
  `"${text.replace(/[^\p{L}\p{N} ,.]|(?<=direction) /giu, (character) => `#${character.codePointAt(0)};`)}"`;

const indented = (lines: string[]): string[] => lines.map((line) => `  ${line}`);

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

function titleOf({ kind, concurrency, as, into, continueOnFailure }: GroupDescription): string {
  const parts = [
    { step: 'in order', parallel: 'in parallel', each: `for each ${as}`, branch: 'one arm', repeat: 'in rounds' }[kind],
    kind !== 'step' && concurrency && `${concurrency} at a time`,
    into !== undefined && `into ${into}`,
    continueOnFailure && 'continuing on failure',
  ];
  return parts.filter(Boolean).join(', ');
}

function flow(workflow: Description): string[] {
  const edges: string[] = [];
  let count = 0;
  const nextId = (): string => `n${count++}`;
  const box = (id: string, title: string, lines: string[]): string[] => [
    `subgraph ${id} [${quoted(title)}]`,
    ...indented(lines),
    'end',
  ];

  function task(description: Description, id: string): string[] {
    if (description.steps.length === 0) return [`${id}[${quoted(description.name)}]`];
    return box(id, description.name, steps(description));
  }

  function group(description: GroupDescription, id: string): string[] {
    const { kind, tasks } = description;
    if (kind === 'step' && tasks.length === 1) return task(tasks[0]!, id);
    const ids = tasks.map(nextId);
    if (kind === 'step') edges.push(ids.join(' --> '));
    return box(
      id,
      titleOf(description),
      tasks.flatMap((each, index) => task(each, ids[index]!)),
    );
  }

  function steps(description: Description, title = 'start'): string[] {
    const [start, end, halt] = [nextId(), nextId(), nextId()];
    const lines = [`${start}([${quoted(title)}])`];
    // The arrows that still need somewhere to point.
    let open = [`${start} -->`];
    const lead = (to: string): void => void edges.push(...open.map((arrow) => `${arrow} ${to}`));
    for (const each of description.steps) {
      const [id, test] = [nextId(), nextId()];
      if (each.conditional) {
        lines.push(`${test}{"condition"}`);
        lead(test);
        open = [`${test} -->|met|`];
      }
      lines.push(...group(each, id));
      lead(id);
      open = [`${id} -->`, ...(each.conditional ? [`${test} -->|not met|`] : [])];
      if (each.breakpoints.length > 0) edges.push(`${id} -.->|${each.breakpoints.join(' or ')}| ${halt}`);
    }
    lead(end);
    const halts = description.steps.some(({ breakpoints }) => breakpoints.length > 0);
    return [...lines, `${end}(["complete"])`, ...(halts ? [`${halt}(["halted"])`] : [])];
  }

  return ['flowchart TD', ...indented([...steps(workflow, workflow.name), ...edges])];
}

/**
 * A workflow's steps, conditions and breakpoints, or a task's lifecycle, as the text of a Mermaid diagram.
 * @example console.log(toMermaid(PlaceOrder));
 */
export function toMermaid(definition: AnyTask): string {
  const description = checker('toMermaid').task('the argument', definition).describe();
  return (description.kind === 'task' ? lifecycle(description.name) : flow(description)).join('\n');
}
