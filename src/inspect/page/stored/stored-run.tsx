import type { JSX } from 'preact';
import type { Chart, ChartName, StoredRun } from '../../protocol.js';
import { caveatOn, hasEnded, startOf } from '../../wording.js';
import { counted, Mark, moment, STATUSES, waitText } from '../labels.js';
import { RunView } from '../run/run-view.js';
import type { Request } from './actions.js';
import { addressOf, usePolled } from './requests.js';
import { statusOf } from './stored-list.js';

interface Props {
  id: string;
  charts: Record<ChartName, Chart>;
  search: string;
  pulse: unknown;
  confirm(request: Request): void;
  leave(): void;
}

export function StoredRunView({ id, charts, search, pulse, confirm, leave }: Props): JSX.Element {
  const { data, error, isMissing } = usePolled<StoredRun>(
    addressOf('run', { id }),
    (run) => (run && hasEnded(run.row) ? 10_000 : 1_000),
    pulse,
  );
  const back = (
    <button class="link" onClick={leave}>
      ‹ Overview
    </button>
  );
  if (!data) {
    return (
      <main class="empty">
        <h2>{isMissing ? 'There is no such run' : error ? 'This run cannot be read' : 'Loading…'}</h2>
        <p>{error ?? id}</p>
        {back}
      </main>
    );
  }
  const { row, tasks, correlationId, dropped, lacksWorker } = data;
  const button = (label: string, action: Request['action']): JSX.Element => (
    <button class={action === 'cancel' ? '' : 'primary'} onClick={() => confirm({ action, id })}>
      {label}
    </button>
  );
  const isMoving = row.status === 'running' || row.status === 'queued';
  const unplaced = row.waiting.filter(({ name }) => !tasks.some(({ waiting }) => waiting?.name === name));
  const start = startOf(row);
  const about = row.reason ?? (start ? `starts at ${moment(start)}` : unplaced.slice(0, 3).map(waitText).join('; '));
  const caveat = caveatOn(row);
  const facts = [
    `created ${moment(row.createdAt)}`,
    row.version && `version ${row.version}`,
    correlationId !== id && correlationId && `correlation ${correlationId}`,
    dropped > 0 && `${counted(dropped, 'more task is', 'more tasks are')} not shown`,
  ];
  return (
    <RunView
      {...{ tasks, charts, search }}
      elapsed={isMoving ? Date.now() - row.createdAt : 0}
      onTouch={() => undefined}
    >
      {back}
      <div class="heading">
        <h2>
          <Mark status={statusOf(row)} /> {row.task}
        </h2>
        <div class="actions">
          {row.outstanding > 0 && hasEnded(row) && button('Retry undos', 'retry-rollback')}
          {row.status === 'setAside' && button('Resume', 'resume')}
          {!hasEnded(row) && button('Cancel run', 'cancel')}
        </div>
      </div>
      <p>
        {STATUSES[statusOf(row)].label}
        {about && `: ${about}`}
      </p>
      <small>
        <code>{id}</code> · {facts.filter(Boolean).join(' · ')}
      </small>
      {caveat && <p class="problem">{caveat}</p>}
      {lacksWorker && <p class="problem">No worker that could go on with it is alive.</p>}
      {error && <p class="problem">This may be out of date. {error}</p>}
    </RunView>
  );
}
