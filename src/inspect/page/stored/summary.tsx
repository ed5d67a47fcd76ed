/** What the page opens on: how many runs need a person, why, and the actions that mend them all. */
import type { JSX } from 'preact';
import type { Cause, RunCounts } from '../../protocol.js';
import { counted } from '../labels.js';
import type { Request } from './actions.js';
import { addressOf, usePolled } from './requests.js';

interface Props {
  app: string | undefined;
  counts: RunCounts | undefined;
  error: string | undefined;
  pulse: unknown;
  choose(id: string): void;
  confirm(request: Request): void;
}

interface CausesProps extends Pick<Props, 'pulse' | 'choose'> {
  view: 'outstanding' | 'setAside';
  total: number;
}

function Causes({ view, total, pulse, choose }: CausesProps): JSX.Element {
  const { data: causes = [] } = usePolled<Cause[]>(addressOf('causes', { view }), () => 10_000, pulse);
  const read = causes.reduce((sum, { runs }) => sum + runs, 0);
  return (
    <ul class="steps">
      {causes.map(({ text, runs, latest }) => (
        <li>
          <button class="link" title="Show the latest" onClick={() => choose(latest)}>
            {counted(runs, 'run')}
          </button>{' '}
          of {text}
        </li>
      ))}
      {read > 0 && read < total && <li>and {(total - read).toLocaleString('en')} older</li>}
    </ul>
  );
}

export function Summary({ app, counts, error, pulse, choose, confirm }: Props): JSX.Element {
  const { needsPerson = 0, outstanding = 0, setAside = 0, waiting = 0 } = counts ?? {};
  const headline =
    needsPerson > 0 ? `${counted(needsPerson, 'run needs', 'runs need')} a person` : 'Nothing needs a person';
  return (
    <main class="summary">
      <header>
        <h2>{error ? 'The runs cannot be read' : counts ? headline : 'Loading…'}</h2>
        {error && <p class="problem">{error}</p>}
        <small>
          {[app && `App ${app}`, waiting > 0 && `${counted(waiting, 'run waits', 'runs wait')} for an answer or a time`]
            .filter(Boolean)
            .join(' · ')}
        </small>
      </header>
      {outstanding > 0 && (
        <section class="callout failed" aria-label="Outstanding runs">
          <h3>{counted(outstanding, 'run has', 'runs have')} effects that should have been undone</h3>
          <Causes view="outstanding" total={outstanding} {...{ pulse, choose }} />
          <div class="actions">
            <button class="primary" onClick={() => confirm({ action: 'retry-rollback', count: outstanding })}>
              Retry all undos
            </button>
          </div>
        </section>
      )}
      {setAside > 0 && (
        <section class="callout failed" aria-label="Runs set aside">
          <h3>{counted(setAside, 'run is', 'runs are')} set aside, neither finished nor undone</h3>
          <Causes view="setAside" total={setAside} {...{ pulse, choose }} />
          <div class="actions">
            <button class="primary" onClick={() => confirm({ action: 'resume', count: setAside })}>
              Resume all
            </button>
          </div>
        </section>
      )}
    </main>
  );
}
