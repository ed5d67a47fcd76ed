import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import type { Chart, ChartName, RunSummary } from '../protocol.js';
import { ChartView } from './chart-view.js';
import { useElapsed, useTasks } from './connection.js';
import { duration, Mark, STATUSES } from './labels.js';
import { TaskDetails } from './task-details.js';
import { Timeline } from './timeline.js';

interface Props {
  run: RunSummary;
  charts: Record<ChartName, Chart>;
  /** Called when the reader starts to look into this run, which must then stay. */
  onTouch(): void;
}

export function RunView({ run, charts, onTouch }: Props): JSX.Element {
  const tasks = useTasks(run);
  const elapsed = useElapsed(run);
  const [chosen, choose] = useState<number>();
  // Until a task is chosen, the page shows what is happening, and afterwards what went wrong.
  const task =
    tasks[chosen ?? -1] ??
    tasks.findLast(({ status, undo }) => status === 'running' || undo === 'running') ??
    (run.status === 'failed' ? tasks.findLast(({ source, reason }) => source && reason === run.reason) : undefined) ??
    tasks[0];
  const select = (key: number): void => {
    onTouch();
    choose(key);
  };
  return (
    <>
      <main>
        <header>
          <h2>
            <Mark status={run.status} /> {run.name}
          </h2>
          <p>
            {STATUSES[run.status].label}
            {run.reason && `: ${run.reason}`}
          </p>
          <small>
            {duration(elapsed)} · chain <code>{run.chainId}</code>
            {run.correlationId && (
              <>
                {' · correlation '}
                <code>{run.correlationId}</code>
              </>
            )}
            {run.dropped > 0 && ` · ${run.dropped} more tasks were not recorded`}
          </small>
        </header>
        <Timeline {...{ tasks, elapsed, select }} current={task} />
        {task && <TaskDetails task={task} />}
      </main>
      {task && <ChartView key={task.key} {...{ task, charts }} onTouch={() => select(task.key)} />}
    </>
  );
}
