import { render, type JSX } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import { useRuns } from './connection.js';
import { RunList } from './run-list.js';
import { RunView } from './run-view.js';

function App(): JSX.Element {
  const { runs, setup, connection } = useRuns();
  const [chosen, choose] = useState<number>();
  // Until a run is chosen, the page follows the latest.
  const run = chosen === undefined ? runs[0] : runs.find(({ key }) => key === chosen);
  useEffect(() => void (document.title = `${run ? `${run.name} · ` : ''}taskchart inspector`), [run?.name]);
  return (
    <>
      <RunList
        {...{ runs, connection, choose }}
        limit={setup?.history}
        current={run}
        isFollowing={chosen === undefined}
      />
      {run && setup ? (
        <RunView key={run.key} run={run} charts={setup.charts} onTouch={() => choose(run.key)} />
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

render(<App />, document.getElementById('app')!);
