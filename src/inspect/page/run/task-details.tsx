import type { ComponentChildren, JSX } from 'preact';
import type { Problem, TaskRecord } from '../../protocol.js';
import { counted, duration, Mark } from '../labels.js';
import { StepList, whatFor, whyOutstanding } from './attention.js';
import { Badges } from './badges.js';
import type { Node } from './tree.js';

const FAILURES_LISTED = 20;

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

/** Attempts tend to throw the same error, which is shown once, under the title of the last. */
function withoutRepeats(problems: Problem[]): Problem[] {
  let repeats = 0;
  return problems.flatMap((problem, index) => {
    const next = problems[index + 1];
    if (next?.reason === problem.reason && /attempt/i.test(problem.title)) return (repeats++, []);
    const title = repeats > 0 ? `${problem.title}, as did ${counted(repeats, 'attempt')} before` : problem.title;
    repeats = 0;
    return { ...problem, title };
  });
}

export function TaskDetails({ node, select }: { node: Node; select(node: Node): void }): JSX.Element {
  const { name, status, id, start, end, reason, source, failure, errors, metadata, waiting, problems } = node.task;
  const { input, isParsed, output, changes, undoError, outstanding } = node.task;
  const failures = node.isFold ? node.children.filter(({ task }) => task.status === 'failed') : [];
  return (
    <section class="details" aria-label="Task">
      <header class="wide">
        <h3>
          <Mark status={status} /> {name} <Badges node={node} />
        </h3>
        <small>
          {IDLE[status] ?? (end !== undefined && `${duration(Math.max(0, end - start))}${id ? ' · ' : ''}`)}
          {id && <code>{id}</code>}
        </small>
      </header>
      {failures.length > 0 && (
        <Part title="Failed items" wide>
          <StepList nodes={failures} most={FAILURES_LISTED} about={({ task }) => task.reason} select={select} />
        </Part>
      )}
      {(outstanding || undoError) && (
        <Part title="Undo" wide>
          <p>{outstanding ? `It ${whyOutstanding(node)}` : `An attempt at it threw: ${undoError}`}</p>
        </Part>
      )}
      {waiting && (
        <Part title="Wait" wide>
          <p>It {whatFor(node)}.</p>
        </Part>
      )}
      {reason && (
        <Part title="Reason" wide={metadata === undefined && !failure}>
          <p>{reason}</p>
          {source && <small>The failure began here, with the source “{source}”.</small>}
        </Part>
      )}
      {failure && (
        <Part title="Declared failure">
          <Json value={failure} />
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
      {output !== undefined && (
        <Part title="Output">
          <Json value={output} />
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
      {withoutRepeats(problems).map((problem) => (
        <Part title={problem.title} wide>
          <p>{problem.reason}</p>
          {problem.stack && <pre>{problem.stack}</pre>}
        </Part>
      ))}
    </section>
  );
}
