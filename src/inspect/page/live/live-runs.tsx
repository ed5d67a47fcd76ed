/** The runs of the inspected process. */
import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import type { RunSummary, Update } from '../../protocol.js';
import { revealRun, useTitle } from '../frame.js';
import { counted, duration, Mark, STATUSES } from '../labels.js';
import { RunView } from '../run/run-view.js';
import { useElapsed, useTasks } from './connection.js';
import { RunList, statusOf } from './run-list.js';

type Setup = NonNullable<Update['setup']>;

function LiveRun(props: { run: RunSummary; setup: Setup; search: string; onTouch(): void }): JSX.Element {
  const { run, setup, search, onTouch } = props;
  const tasks = useTasks(run);
  const elapsed = useElapsed(run);
  return (
    <RunView {...{ tasks, elapsed, search, onTouch }} charts={setup.charts}>
      <h2>
        <Mark status={statusOf(run)} /> {run.name}
      </h2>
      <p>
        {STATUSES[statusOf(run)].label}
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
        {run.isParked && ' · it waits in the database, and may go on in another process'}
        {run.dropped > 0 && ` · ${counted(run.dropped, 'more task was', 'more tasks were')} not recorded`}
      </small>
    </RunView>
  );
}

export function LiveRuns({
  heading,
  runs,
  setup,
}: {
  heading: JSX.Element;
  runs: RunSummary[];
  setup: Setup;
}): JSX.Element {
  const [chosen, choose] = useState<number>();
  const [search, setSearch] = useState('');
  // Until a run is chosen, the page follows the latest.
  const run = chosen === undefined ? runs[0] : runs.find(({ key }) => key === chosen);
  useTitle(run?.name);
  return (
    <>
      <nav aria-label="Runs">
        {heading}
        <RunList {...{ runs, search, setSearch }} current={run} choose={(key) => (choose(key), revealRun())} />
        <footer>
          <label>
            <input
              type="checkbox"
              checked={chosen === undefined}
              onChange={() => choose(chosen === undefined ? run?.key : undefined)}
            />
            Follow the latest
          </label>
          <small>Keeps {setup.history} runs</small>
        </footer>
      </nav>
      {run ? (
        <LiveRun key={`${run.key} ${run.returns}`} {...{ run, setup, search }} onTouch={() => choose(run.key)} />
      ) : (
        <main class="empty">
          <h2>{chosen === undefined ? 'No runs yet' : 'This run is no longer kept'}</h2>
          <p>
            Runs appear here when <code>inspect</code> is given as an option or a setting.
          </p>
        </main>
      )}
    </>
  );
}
