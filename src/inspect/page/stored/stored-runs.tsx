/** The runs in the database. */
import type { JSX } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import type { Job, Overview, Update } from '../../protocol.js';
import { isRunning } from '../../wording.js';
import { revealRun, useTitle } from '../frame.js';
import { Confirmation, JobReport, type Request } from './actions.js';
import { addressOf, ask, usePolled } from './requests.js';
import { StoredList } from './stored-list.js';
import { StoredRunView } from './stored-run.js';
import { Summary } from './summary.js';

const idInAddress = (): string | undefined => new URLSearchParams(location.hash.slice(1)).get('run') ?? undefined;

/** The chosen run is in the address, so that it outlasts a reload and the browser's Back works. */
function useChosen(): [string | undefined, (id: string | undefined) => void] {
  const [id, setId] = useState(idInAddress);
  useEffect(() => {
    const follow = (): void => setId(idInAddress());
    addEventListener('hashchange', follow);
    return () => removeEventListener('hashchange', follow);
  }, []);
  return [id, (run) => (location.hash = run === undefined ? '' : `${new URLSearchParams({ run })}`)];
}

export function StoredRuns({
  heading,
  setup,
}: {
  heading: JSX.Element;
  setup: NonNullable<Update['setup']>;
}): JSX.Element {
  const [chosen, setChosen] = useChosen();
  const [search, setSearch] = useState('');
  const [request, setRequest] = useState<Request>();
  const [sent, setSent] = useState<{ job?: Job | undefined; error?: string | undefined }>();
  const overview = usePolled<Overview>(
    addressOf('overview'),
    (data) => (data?.jobs.some(isRunning) ? 300 : 2_000),
    sent,
  );
  const { counts, jobs = [], app } = overview.data ?? {};
  const job = sent ? (jobs.find(({ key }) => key === sent.job?.key) ?? sent.job) : jobs.find(isRunning);
  // The list and the run are read again as soon as an action has ended.
  const pulse = jobs.find((each) => !isRunning(each))?.key;
  useTitle(chosen ?? (counts?.needsPerson ? `${counts.needsPerson} to mend` : undefined));

  const choose = (id: string | undefined): void => (setChosen(id), revealRun());
  async function send({ action, id }: Request): Promise<void> {
    setRequest(undefined);
    const address = addressOf('act', { action, id, all: id === undefined ? 'true' : undefined });
    // Under the page's own policy of no referrer, some browsers would name its origin "null".
    const { data, error } = await ask<Job>(address, { method: 'POST', referrerPolicy: 'strict-origin' });
    setSent({ job: data, error });
  }

  return (
    <>
      <nav aria-label="Runs">
        {heading}
        <StoredList {...{ counts, chosen, choose, search, setSearch, pulse }} />
      </nav>
      {chosen === undefined ? (
        <Summary {...{ counts, app, pulse, choose }} error={overview.error} confirm={setRequest} />
      ) : (
        <StoredRunView
          key={chosen}
          id={chosen}
          charts={setup.charts}
          {...{ search, pulse }}
          confirm={setRequest}
          leave={() => choose(undefined)}
        />
      )}
      {request && <Confirmation {...{ request, send }} close={() => setRequest(undefined)} />}
      {(job || sent?.error) && <JobReport {...{ job, choose }} error={sent?.error} close={() => setSent(undefined)} />}
    </>
  );
}
