/** A workflow's steps as a Mermaid flowchart. */
import type { Description, GroupDescription } from '../../types/description.js';
import { duration } from '../wording.js';
import { indented, quoted } from './text.js';

/** A part of the chart. An exit is an arrow that still needs somewhere to point. */
interface Piece {
  lines: string[];
  entry: string;
  exits: string[];
}

const box = (id: string, title: string, lines: string[]): string[] => [
  `subgraph ${id} [${quoted(title)}]`,
  ...indented(lines),
  'end',
];

function titleOf(group: GroupDescription): string {
  const { kind, concurrency, as, into, failuresInto, continueOnFailure, max, delay } = group;
  const kinds = {
    step: 'in order',
    parallel: 'in parallel',
    each: `for each ${as}`,
    branch: 'branch',
    repeat: 'repeat',
  };
  const parts = [
    kinds[kind],
    (kind === 'parallel' || kind === 'each') && concurrency && `${concurrency} at a time`,
    max !== undefined && `at most ${max} ${max === 1 ? 'round' : 'rounds'}`,
    delay && `${duration(delay)} apart`,
    into !== undefined && `into ${into}`,
    failuresInto !== undefined && `failures into ${failuresInto}`,
    continueOnFailure && 'continuing on failure',
  ];
  return parts.filter(Boolean).join(', ');
}

function waitLabel(name: string, { kind, milliseconds }: NonNullable<Description['wait']>): string {
  const time = milliseconds === undefined ? undefined : duration(milliseconds);
  if (kind === 'sleep') return time ? `${name} for ${time}` : name;
  return `wait for ${name}${time ? `, at most ${time}` : ''}`;
}

class Flowchart {
  readonly edges: string[] = [];
  #count = 0;

  #nextId(): string {
    return `n${this.#count++}`;
  }

  #lead(arrows: string[], to: string): void {
    this.edges.push(...arrows.map((arrow) => `${arrow} ${to}`));
  }

  #task(description: Description, id: string): string[] {
    const { name, wait, steps } = description;
    if (wait) return [`${id}{{${quoted(waitLabel(name, wait))}}}`];
    return steps.length === 0 ? [`${id}[${quoted(name)}]`] : box(id, name, this.steps(description));
  }

  /** Tasks one after the other, from these arrows on. Without tasks, it is left by those arrows. */
  #sequence(tasks: Description[], arrows: string[]): Piece {
    const ids = tasks.map(() => this.#nextId());
    const exits = ids.reduce((open, id) => (this.#lead(open, id), [`${id} -->`]), arrows);
    return { lines: tasks.flatMap((task, index) => this.#task(task, ids[index]!)), entry: ids[0]!, exits };
  }

  #branch({ on, arms = [], otherwise }: GroupDescription): Piece {
    const entry = this.#nextId();
    const all = otherwise ? [...arms, { when: 'otherwise', tasks: otherwise }] : arms;
    const pieces = all.map(({ when, tasks }) =>
      this.#sequence(tasks, [`${entry} -->|${quoted(when.trim() ? when : JSON.stringify(when))}|`]),
    );
    const lines = [`${entry}{${quoted(on ?? 'choice')}}`, ...pieces.flatMap((piece) => piece.lines)];
    return { lines, entry, exits: pieces.flatMap((piece) => piece.exits) };
  }

  #repeat({ tasks }: GroupDescription): Piece {
    const { lines, entry, exits } = this.#sequence(tasks, []);
    const until = this.#nextId();
    this.#lead(exits, until);
    this.#lead([`${until} -->|not yet|`], entry);
    return { lines: [...lines, `${until}{"until"}`], entry, exits: [`${until} -->|done|`] };
  }

  #group(group: GroupDescription, id: string): Piece {
    const { kind, tasks, into } = group;
    const boxed = (piece: Piece): Piece => ({ ...piece, lines: box(id, titleOf(group), piece.lines) });
    if (kind === 'branch') return boxed(this.#branch(group));
    if (kind === 'repeat') return boxed(this.#repeat(group));
    const whole = { entry: id, exits: [`${id} -->`] };
    if (kind !== 'step') return boxed({ ...whole, lines: tasks.flatMap((task) => this.#task(task, this.#nextId())) });
    if (tasks.length === 1 && into === undefined) return { ...whole, lines: this.#task(tasks[0]!, id) };
    return boxed({ ...whole, lines: this.#sequence(tasks, []).lines });
  }

  steps({ steps }: Description, title = 'start'): string[] {
    const [start, end, halt] = [this.#nextId(), this.#nextId(), this.#nextId()];
    const lines = [`${start}([${quoted(title)}])`];
    let open = [`${start} -->`];
    for (const group of steps) {
      const [id, test] = [this.#nextId(), this.#nextId()];
      if (group.conditional) {
        lines.push(`${test}{"condition"}`);
        this.#lead(open, test);
        open = [`${test} -->|met|`];
      }
      const piece = this.#group(group, id);
      lines.push(...piece.lines);
      this.#lead(open, piece.entry);
      open = [...piece.exits, ...(group.conditional ? [`${test} -->|not met|`] : [])];
      if (group.breakpoints.length > 0) this.#lead([`${id} -.->|${group.breakpoints.join(' or ')}|`], halt);
    }
    this.#lead(open, end);
    const halts = steps.some(({ breakpoints }) => breakpoints.length > 0);
    return [...lines, `${end}(["complete"])`, ...(halts ? [`${halt}(["halted"])`] : [])];
  }
}

export function flowchartOf(workflow: Description): string[] {
  const chart = new Flowchart();
  return ['flowchart TD', ...indented([...chart.steps(workflow, workflow.name), ...chart.edges])];
}
