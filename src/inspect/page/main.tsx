import { render, type JSX } from 'preact';
import { useState } from 'preact/hooks';
import { useRuns, type Connection } from './live/connection.js';
import { LiveRuns } from './live/live-runs.js';
import { StoredRuns } from './stored/stored-runs.js';

const CONNECTION: Record<Connection, string> = {
  connecting: 'Connecting',
  live: 'Live',
  reconnecting: 'Reconnecting',
  refused: 'Restarted: open its new address',
};

function App(): JSX.Element {
  const { runs, setup, connection } = useRuns();
  const [wantsLive, setWantsLive] = useState(false);
  const isStored = !!setup?.hasStored && !wantsLive;
  const heading = (
    <>
      <header>
        <h1>taskchart</h1>
        <span class={`connection ${connection}`} role="status">
          {CONNECTION[connection]}
        </span>
      </header>
      {setup?.hasStored && runs.length > 0 && (
        <div class="tabs" role="group" aria-label="Source">
          <button aria-pressed={isStored} onClick={() => setWantsLive(false)}>
            Stored
          </button>
          <button aria-pressed={!isStored} onClick={() => setWantsLive(true)}>
            This process
          </button>
        </div>
      )}
    </>
  );
  if (!setup) return <nav aria-label="Runs">{heading}</nav>;
  return isStored ? <StoredRuns {...{ heading, setup }} /> : <LiveRuns {...{ heading, runs, setup }} />;
}

render(<App />, document.getElementById('app')!);
