import type { ComponentChildren, JSX } from 'preact';
import type { TaskRecord } from '../protocol.js';
import { Badges, duration, Mark } from './labels.js';

const IDLE: Partial<Record<TaskRecord['status'], string>> = {
  passedOver: 'Its condition was not met.',
  notReached: 'The workflow ended before it.',
};

const Json = ({ value }: { value: unknown }): JSX.Element => <pre>{JSON.stringify(value, null, 2)}</pre>;

const Part = ({
  title,
  wide,
  children,
}: {
  title: string;
  wide?: boolean;
  children: ComponentChildren;
}): JSX.Element => (
  <section class={wide ? 'wide' : ''} aria-label={title}>
    <h4>{title}</h4>
    {children}
  </section>
);

export function TaskDetails({ task }: { task: TaskRecord }): JSX.Element {
  const { name, status, id, start, end, reason, source, errors, metadata, input, isParsed, changes, problems } = task;
  return (
    <section class="details" aria-label="Task">
      <header class="wide">
        <h3>
          <Mark status={status} /> {name} <Badges task={task} />
        </h3>
        <small>
          {IDLE[status] ?? (end !== undefined && `${duration(end - start)} · `)}
          {id && <code>{id}</code>}
        </small>
      </header>
      {reason && (
        <Part title="Reason" wide={metadata === undefined}>
          <p>{reason}</p>
          {source && <small>The failure began here, with the source “{source}”.</small>}
        </Part>
      )}
      {metadata !== undefined && (
        <Part title="Metadata">
          <Json value={metadata} />
        </Part>
      )}
      {errors && (
        <Part title="Errors" wide>
          {Object.entries(errors).map(([key, messages]) => (
            <p>
              <code>{key}</code> {messages.join('. ')}
            </p>
          ))}
        </Part>
      )}
      {input !== undefined && (
        <Part title={isParsed ? 'Input' : 'Context at the start'}>
          <Json value={input} />
        </Part>
      )}
      {changes && (
        <Part title="Changes to the context">
          {changes.length === 0 && <small>None</small>}
          {changes.map(({ key, before, after }) => (
            <>
              {before !== undefined && <pre class="change failed">{`− ${key}: ${JSON.stringify(before)}`}</pre>}
              {after !== undefined && <pre class="change success">{`+ ${key}: ${JSON.stringify(after)}`}</pre>}
            </>
          ))}
        </Part>
      )}
      {problems.map((problem) => (
        <Part title={problem.title} wide>
          <p>{problem.reason}</p>
          {problem.stack && <pre>{problem.stack}</pre>}
        </Part>
      ))}
    </section>
  );
}
