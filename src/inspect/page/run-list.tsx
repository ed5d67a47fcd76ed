import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import type { RunSummary } from '../protocol.js';
import type { Connection } from './connection.js';
import { duration, Mark, STATUSES } from './labels.js';

interface Props {
  runs: RunSummary[];
  current: RunSummary | undefined;
  isFollowing: boolean;
  limit: number | undefined;
  connection: Connection;
  choose(key: number | undefined): void;
}

const CONNECTION: Record<Connection, string> = {
  connecting: 'Connecting',
  live: 'Live',
  reconnecting: 'Reconnecting',
  refused: 'Restarted: open its new address',
};

const textOf = ({ names, reason, chainId, correlationId }: RunSummary): string =>
  [...names, reason, chainId, correlationId].join('\n').toLowerCase();

export function RunList({ runs, current, isFollowing, limit, connection, choose }: Props): JSX.Element {
  const [search, setSearch] = useState('');
  const [status, setStatus] = useState('');
  const shown = runs.filter(
    (run) => (!status || run.status === status) && textOf(run).includes(search.trim().toLowerCase()),
  );
  return (
    <nav aria-label="Runs">
      <header>
        <h1>taskchart</h1>
        <span class={`connection ${connection}`} role="status">
          {CONNECTION[connection]}
        </span>
      </header>
      <div class="filters">
        <input
          type="search"
          aria-label="Search"
          placeholder="Task, reason or id"
          onInput={(event) => setSearch(event.currentTarget.value)}
        />
        <select aria-label="Status" onChange={(event) => setStatus(event.currentTarget.value)}>
          <option value="">All</option>
          {(['running', 'success', 'skipped', 'failed', 'stopped'] as const).map((value) => (
            <option value={value}>{STATUSES[value].label}</option>
          ))}
        </select>
      </div>
      <ul>
        {shown.map((run) => (
          <li key={run.key}>
            <button aria-current={run === current} onClick={() => choose(run.key)}>
              <Mark status={run.status} />
              <strong>{run.name}</strong>
              <small>{run.duration !== undefined && duration(run.duration)}</small>
              <small class="about">
                {[new Date(run.startedAt).toLocaleTimeString(), run.reason ?? run.correlationId]
                  .filter(Boolean)
                  .join(' · ')}
              </small>
            </button>
          </li>
        ))}
        {shown.length === 0 && runs.length > 0 && <li class="note">No run matches.</li>}
      </ul>
      <footer>
        <label>
          <input
            type="checkbox"
            checked={isFollowing}
            onChange={() => choose(isFollowing ? current?.key : undefined)}
          />
          Follow the latest
        </label>
        {limit && <small>Keeps {limit} runs</small>}
      </footer>
    </nav>
  );
}
