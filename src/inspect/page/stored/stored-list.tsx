import type { JSX } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import type { RunCounts, RunRow, StoredPage } from '../../protocol.js';
import { startOf } from '../../wording.js';
import { counted, Mark, moment, STATUSES, waitText, type Status } from '../labels.js';
import { addressOf, usePolled } from './requests.js';
import { useStepSearch, type StepSearch } from './step-search.js';

const TYPING_MS = 250;

interface Props {
  counts: RunCounts | undefined;
  chosen: string | undefined;
  choose(id: string): void;
  search: string;
  setSearch(text: string): void;
  pulse: unknown;
}

const VIEWS = {
  needsPerson: 'Needs a person',
  all: 'All',
  outstanding: 'Outstanding',
  ...Object.fromEntries(
    (['setAside', 'waiting', 'queued', 'running', 'success', 'skipped', 'failed'] as const).map((status) => [
      status,
      STATUSES[status].label,
    ]),
  ),
};

export const statusOf = ({ status, waiting }: RunRow): Status =>
  status === 'running' && waiting.length > 0 ? 'waiting' : status;

/** Reports what is typed once the typing pauses. */
function Field({ label, hint, report }: { label: string; hint: string; report(text: string): void }): JSX.Element {
  const [text, setText] = useState('');
  useEffect(() => {
    const timer = setTimeout(() => report(text.trim()), TYPING_MS);
    return () => clearTimeout(timer);
  }, [text]);
  return (
    <input
      type="search"
      aria-label={label}
      placeholder={hint}
      onInput={(event) => setText(event.currentTarget.value)}
    />
  );
}

function Entry({ row, isChosen, choose }: { row: RunRow; isChosen: boolean; choose(id: string): void }): JSX.Element {
  const [[wait], start] = [row.waiting, startOf(row)];
  const about = start ? `starts at ${moment(start)}` : wait ? waitText(wait) : row.reason;
  return (
    <button aria-current={isChosen} onClick={() => choose(row.id)}>
      <Mark status={statusOf(row)} />
      <strong>{row.id}</strong>
      {row.outstanding > 0 ? (
        <span class="badge alarm">{row.outstanding} outstanding</span>
      ) : row.status === 'setAside' ? (
        <span class="badge alarm">set aside</span>
      ) : (
        <small>{moment(row.createdAt)}</small>
      )}
      <small class="about">{[row.task, about].filter(Boolean).join(' · ')}</small>
    </button>
  );
}

function SearchNote({ runs, unreadable, next, error, isUnderway, goOn, stop }: StepSearch): JSX.Element {
  return (
    <li class="note">
      {isUnderway ? 'Searching' : 'Searched'} the steps of {next ? 'the latest ' : ''}
      {counted(runs, 'run')}
      {unreadable > 0 && `, of which ${unreadable.toLocaleString('en')} could not be read`}
      {isUnderway ? '… ' : '. '}
      {error && <span class="problem">{error} </span>}
      {next && (
        <button class="link" onClick={isUnderway ? stop : goOn}>
          {isUnderway ? 'Stop' : 'Search further back'}
        </button>
      )}
    </li>
  );
}

export function StoredList({ counts, chosen, choose, search, setSearch, pulse }: Props): JSX.Element {
  const [picked, pick] = useState<string>();
  const [task, setTask] = useState('');
  // Whoever pastes an id wants that run, whether it needs a person or not.
  const view = picked ?? (search || task ? 'all' : 'needsPerson');
  const question = JSON.stringify([view, task, search]);
  const [paging, setPaging] = useState<{ question?: string; cursors: string[]; by?: string }>({ cursors: [] });
  const { cursors, by } = paging.question === question ? paging : { cursors: [], by: undefined };
  const address = addressOf('runs', { view, task, text: search, by, after: cursors.at(-1) });
  const { data, error } = usePolled<StoredPage>(address, (page) => (page?.searched ? Infinity : 2_000), pulse);
  const searched = useStepSearch(data, (after) => addressOf('runs', { view, task, text: search, by: 'steps', after }));
  const rows = (searched ?? data)?.rows;
  const next = searched ? undefined : data?.next;
  const turnTo = (to: string[]): void => setPaging({ question, cursors: to, by: 'id' });

  return (
    <>
      <div class="filters wide">
        <Field label="Search" hint="Id, step or reason" report={setSearch} />
      </div>
      <div class="filters">
        <select aria-label="Status" value={view} onChange={(event) => pick(event.currentTarget.value)}>
          {Object.entries(VIEWS).map(([value, label]) => (
            <option value={value}>
              {counts && value in counts ? `${label} (${counts[value as keyof RunCounts]})` : label}
            </option>
          ))}
        </select>
        <Field label="Task name" hint="Task name" report={setTask} />
      </div>
      <ul key={address}>
        {error && <li class="note problem">{error}</li>}
        {!data && !error && <li class="note">Loading…</li>}
        {rows?.map((row) => (
          <li key={row.id}>
            <Entry {...{ row, choose }} isChosen={row.id === chosen} />
          </li>
        ))}
        {rows?.length === 0 && !searched?.next && (
          <li class="note">
            {view === 'needsPerson' && !search && !task && cursors.length === 0
              ? 'Nothing needs a person.'
              : 'No run matches.'}
          </li>
        )}
        {searched && <SearchNote {...searched} />}
        {data && search && !searched && (
          <li class="note">
            These are ids that start with it.{' '}
            <button class="link" onClick={() => setPaging({ question, cursors: [], by: 'steps' })}>
              Look in steps and reasons
            </button>
          </li>
        )}
      </ul>
      <footer class="actions" hidden={!!searched}>
        <button disabled={cursors.length === 0} onClick={() => turnTo(cursors.slice(0, -1))}>
          Newer
        </button>
        <small>Page {cursors.length + 1}</small>
        <button disabled={!next} onClick={() => turnTo([...cursors, next!])}>
          Older
        </button>
      </footer>
    </>
  );
}
