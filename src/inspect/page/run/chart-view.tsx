/** A task's statechart, with the path up to the chosen transition lit. */
import type { JSX } from 'preact';
import { useEffect, useMemo, useRef, useState } from 'preact/hooks';
import type { Chart, ChartName, TaskRecord } from '../../protocol.js';
import { arrow, layOut, WIDTH } from './chart-layout.js';
import { duration } from '../labels.js';
import { isIdle, isWorkflow, type Node } from './tree.js';

interface Props {
  node: Node;
  charts: Record<ChartName, Chart>;
  onTouch(): void;
}

function Statechart({ chart, path }: { chart: Chart; path: string[] }): JSX.Element {
  const { boxes, height } = useMemo(() => layOut(chart), [chart]);
  const svg = useRef<SVGSVGElement>(null);
  const current = path.at(-1);
  const lit = new Set(path.flatMap((name) => [name, ...boxes.get(name)!.within]));
  const taken = new Set(path.slice(1).map((to, index) => arrow(boxes.get(path[index]!)!, boxes.get(to)!, true)));
  useEffect(() => {
    // Only the chart scrolls. On a narrow screen, `scrollIntoView` would pull the whole page down to it.
    const frame = svg.current!.parentElement!;
    const [outer, inner] = [frame, frame.querySelector('.current') ?? frame].map((each) =>
      each.getBoundingClientRect(),
    );
    frame.scrollTop += Math.max(0, inner!.bottom + 40 - outer!.bottom) + Math.min(0, inner!.top - 40 - outer!.top);
  }, [current]);
  return (
    <svg ref={svg} viewBox={`0 0 ${WIDTH} ${height}`} role="img" aria-label={`Statechart, in the state ${current}`}>
      {['edge', 'taken'].map((kind) => (
        <marker
          id={kind}
          class={kind}
          viewBox="0 0 6 6"
          refX="6"
          refY="3"
          markerWidth="6"
          markerHeight="6"
          markerUnits="userSpaceOnUse"
          orient="auto"
        >
          <path d="M0,0 L6,3 L0,6 Z" />
        </marker>
      ))}
      {[...boxes.values()].map(({ state: { name, guard, isFinal, children }, x, y, width, height }) => (
        <g
          data-state={name}
          class={['state', children.length > 0 && 'compound', lit.has(name) && 'visited', name === current && 'current']
            .filter(Boolean)
            .join(' ')}
        >
          <rect {...{ x, y, width, height }} rx={isFinal ? 9 : 4} />
          <text x={x + 8} y={y + 13}>
            {name}
          </text>
          <text class="guard" x={x + width - 6} y={y + 12.5}>
            {guard && `[${guard}]`}
          </text>
        </g>
      ))}
      {chart.edges.map(({ from, to, event, guard }) => (
        <path class="edge" d={arrow(boxes.get(from)!, boxes.get(to)!, false)} marker-end="url(#edge)">
          <title>{`${from} → ${to}: ${event} ${guard ? `[${guard}]` : ''}`}</title>
        </path>
      ))}
      {[...taken].map((d) => (
        <path class="taken" d={d} marker-end="url(#taken)" />
      ))}
    </svg>
  );
}

/** The state that a task without recorded transitions is in. */
const STATES: Partial<Record<TaskRecord['status'], string>> = {
  queued: 'initialized',
  running: 'working',
  waiting: 'waiting',
  success: 'complete',
};

function stateOf(node: Node): string {
  const { status, waiting, undo } = node.task;
  if (waiting && !node.outline?.wait && node.outline)
    return undo === 'running' ? 'waitingToRetryRollback' : isWorkflow(node) ? 'waitingToRepeat' : 'waitingToRetry';
  return undo === 'running' ? 'rollingBack' : (STATES[status] ?? 'interrupted');
}

function WithoutMoves({ node, charts }: Omit<Props, 'onTouch'>): JSX.Element {
  if (node.isFold) return <p class="note">Choose one of its items.</p>;
  if (isIdle(node.task)) return <p class="note">This step did not run.</p>;
  return (
    <>
      <p class="note">Its transitions were not recorded, so only where it stands is lit.</p>
      <div class="chart">
        <Statechart chart={charts[isWorkflow(node) ? 'workflow' : 'task']} path={[stateOf(node)]} />
      </div>
    </>
  );
}

export function ChartView({ node, charts, onTouch }: Props): JSX.Element {
  const { task } = node;
  const [chosen, choose] = useState<number>();
  const last = task.moves.length - 1;
  const place = chosen ?? last;
  const move = task.moves[place];
  if (!move) return <WithoutMoves {...{ node, charts }} />;
  const go = (to: number): void => {
    onTouch();
    choose(to >= last ? undefined : to);
  };
  const moves = task.moves.slice(0, place + 1).filter(({ chart }) => chart === move.chart);
  // A cancel or a stop is a move that stays where it is.
  const path = moves.filter(({ state, event }, index) => state !== moves[index - 1]?.state || event.endsWith('.threw'));
  return (
    <>
      <header>
        <div class="stepper">
          <button aria-label="Previous transition" disabled={place === 0} onClick={() => go(place - 1)}>
            ‹
          </button>
          <input
            type="range"
            aria-label="Transition"
            max={last}
            value={place}
            onInput={(event) => go(Number(event.currentTarget.value))}
          />
          <button aria-label="Next transition" disabled={place === last} onClick={() => go(place + 1)}>
            ›
          </button>
          <small>
            {place + 1} of {last + 1}
          </small>
        </div>
        <p>
          <small>{`${move.chart} chart, at ${duration(move.at)}: `}</small>
          {move.event && `${move.event} → `}
          <strong>{move.state}</strong>
        </p>
        {place === last && node.urgency === 0 && task.undo !== 'running' && (
          <p class="problem">The chart has ended, but an effect is outstanding.</p>
        )}
      </header>
      <div class="chart">
        <Statechart chart={charts[move.chart]} path={path.map(({ state }) => state)} />
      </div>
    </>
  );
}
