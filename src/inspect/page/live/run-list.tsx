import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import type { RunSummary } from '../../protocol.js';
import { duration, Mark, moment, STATUSES, type Status } from '../labels.js';

interface Props {
  runs: RunSummary[];
  current: RunSummary | undefined;
  search: string;
  setSearch(text: string): void;
  choose(key: number): void;
}

export const statusOf = ({ status, waiting, isParked }: RunSummary): Status =>
  status === 'running' && (waiting > 0 || isParked) ? 'waiting' : status;

const textOf = ({ words, reason, chainId, correlationId }: RunSummary): string =>
  [...words, reason, chainId, correlationId].join('\n').toLowerCase();

const passes = (run: RunSummary, filter: string): boolean =>
  filter === 'outstanding' ? run.outstanding > 0 : ['', run.status, statusOf(run)].includes(filter);

export function RunList({ runs, current, search, setSearch, choose }: Props): JSX.Element {
  const [filter, setFilter] = useState('');
  const text = search.trim().toLowerCase();
  const shown = runs.filter((run) => passes(run, filter) && (!text || textOf(run).includes(text)));
  return (
    <>
      <div class="filters">
        <input
          type="search"
          aria-label="Search"
          placeholder="Step, reason or id"
          onInput={(event) => setSearch(event.currentTarget.value)}
        />
        <select aria-label="Status" onChange={(event) => setFilter(event.currentTarget.value)}>
          <option value="">All</option>
          <option value="outstanding">Outstanding</option>
          {(['running', 'waiting', 'success', 'skipped', 'failed', 'stopped'] as const).map((value) => (
            <option value={value}>{STATUSES[value].label}</option>
          ))}
        </select>
      </div>
      <ul>
        {shown.map((run) => (
          <li key={run.key}>
            <button aria-current={run === current} onClick={() => choose(run.key)}>
              <Mark status={statusOf(run)} />
              <strong>{run.name}</strong>
              {run.outstanding > 0 ? (
                <span class="badge alarm">{run.outstanding} outstanding</span>
              ) : (
                <small>{run.duration !== undefined && duration(run.duration)}</small>
              )}
              <small class="about">
                {[moment(run.startedAt), run.reason ?? run.correlationId].filter(Boolean).join(' · ')}
              </small>
            </button>
          </li>
        ))}
        {shown.length === 0 && runs.length > 0 && <li class="note">No run matches.</li>}
      </ul>
    </>
  );
}
