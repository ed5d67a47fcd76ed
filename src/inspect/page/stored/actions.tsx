/** Confirming an action, and telling what came of it. */
import type { JSX } from 'preact';
import { useEffect, useRef } from 'preact/hooks';
import type { Action, Job } from '../../protocol.js';
import { isRunning } from '../../wording.js';
import { counted } from '../labels.js';

/** For the run with this `id`, or else for all that it applies to, which are `count`. */
export interface Request {
  action: Exclude<Action, 'delete'>;
  id?: string;
  count?: number;
}

const WORDING: Record<Request['action'], { verb: string; effect: string }> = {
  cancel: { verb: 'Cancel', effect: 'It stops, and undoes the steps that it has done. This cannot be taken back.' },
  resume: { verb: 'Resume', effect: 'A worker goes on from where it was set aside. Mend the cause first.' },
  'retry-rollback': {
    verb: 'Retry the undos of',
    effect: 'A worker repeats the undos that are outstanding, last first. One that has succeeded does not run again.',
  },
};

export function Confirmation(props: { request: Request; send(request: Request): void; close(): void }): JSX.Element {
  const { request, send, close } = props;
  const { verb, effect } = WORDING[request.action];
  const dialog = useRef<HTMLDialogElement>(null);
  useEffect(() => dialog.current!.showModal(), []);
  return (
    <dialog ref={dialog} aria-labelledby="question" onClose={close}>
      <h3 id="question">{`${verb} ${request.id ?? counted(request.count!, 'run')}?`}</h3>
      <p>{effect}</p>
      <div class="actions">
        <button onClick={close}>Go back</button>
        <button class="primary" onClick={() => send(request)}>
          Confirm
        </button>
      </div>
    </dialog>
  );
}

function headlineOf(job: Job): string {
  const { action, id, total, done, notDone, notes } = job;
  if (id !== undefined) return `${id}: ${notes[0]?.message ?? 'working…'}`;
  const rest = notDone > 0 ? `, ${notDone} not` : '';
  return `${done} of ${total} ${action === 'resume' ? 'resumed' : 'settled'}${rest}${isRunning(job) ? '…' : '.'}`;
}

interface ReportProps {
  job: Job | undefined;
  error: string | undefined;
  choose(id: string): void;
  close(): void;
}

export function JobReport({ job, error, choose, close }: ReportProps): JSX.Element {
  const tone = !job || job.notDone > 0 ? 'failed' : isRunning(job) ? 'running' : 'success';
  return (
    <section class={`report ${tone}`} role="alert">
      <p>{job ? headlineOf(job) : error}</p>
      {job && isRunning(job) ? (
        <progress max={job.total} value={job.done + job.notDone} />
      ) : (
        <button onClick={close}>Dismiss</button>
      )}
      {job && job.id === undefined && job.notes.length > 0 && (
        <ul class="steps">
          {job.notes.map(({ id, message }) => (
            <li>
              <button class="link" onClick={() => choose(id)}>
                {id}
              </button>
              : {message}
            </li>
          ))}
        </ul>
      )}
    </section>
  );
}
