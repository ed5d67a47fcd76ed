/** A workflow's own steps, arms and loops from top to bottom, with the path that this run took lit. */
import type { ComponentChildren, JSX } from 'preact';
import type { GroupOutline, Outline } from '../../protocol.js';
import { armAt } from '../../wording.js';
import { Mark, STATUSES } from '../labels.js';
import { Badges } from './badges.js';
import { armTaken, furthestOf, isIdle, isUnderway, type Node } from './tree.js';

interface Drawing {
  workflow: Node;
  current: Node;
  select(node: Node): void;
}

interface GroupProps extends Drawing {
  group: GroupOutline;
  index: number;
  /** The workflow's rows that belong to this group. */
  runs: Node[];
  isEntered: boolean;
}

const classes = (...names: (string | false | undefined)[]): string => names.filter(Boolean).join(' ');

const Arrow = ({ isTaken }: { isTaken: boolean }): JSX.Element => <span class={classes('arrow', isTaken && 'taken')} />;

const hasRun = (node: Node | undefined): node is Node => !!node && !isIdle(node.task);

function isAround(node: Node, inner: Node | undefined): boolean {
  while (inner && inner !== node && !node.children.includes(inner)) inner = inner.parent;
  return !!inner;
}

function Step({ outline, node, current, select }: Drawing & { outline: Outline; node: Node | undefined }): JSX.Element {
  const kind =
    outline.wait === 'answer'
      ? 'waits for an answer'
      : outline.wait === 'sleep'
        ? 'sleeps'
        : outline.kind === 'workflow' && 'workflow';
  return (
    <button
      class={classes('step', hasRun(node) && `taken ${node.urgency === 0 ? 'failed' : node.task.status}`)}
      data-step={outline.name}
      aria-current={!!node && isAround(node, current)}
      disabled={!node}
      onClick={() => select(node!)}
    >
      {hasRun(node) && <Mark status={node.task.status} />}
      <span>{outline.name}</span>
      {kind && <small>{kind}</small>}
      {hasRun(node) && <Badges node={node} isPlaced />}
    </button>
  );
}

/** Some tasks of a group, one after the other. In a loop each shows its latest round, unless an earlier one is chosen. */
function Sequence(props: GroupProps & { places: number[] }): JSX.Element {
  const { group, runs, places, current } = props;
  const round = runs.find((node) => isAround(node, current))?.task.place!.round;
  return (
    <>
      {places.map((at, order) => {
        const own = runs.filter(({ task }) => task.place!.task === at);
        const node = own.find(({ task }) => task.place!.round === round) ?? own.at(-1);
        return (
          <>
            {order > 0 && <Arrow isTaken={hasRun(node)} />}
            <Step {...props} outline={group.tasks[at]!} node={node} />
          </>
        );
      })}
    </>
  );
}

function Box(props: { kind: string; title: string; isTaken: boolean; children: ComponentChildren }): JSX.Element {
  return (
    <div class={classes('box', props.kind, props.isTaken && 'taken')}>
      <small class="title">{props.title}</small>
      {props.children}
    </div>
  );
}

function Group(props: GroupProps): JSX.Element {
  const { workflow, group, index, runs, isEntered: isTaken } = props;
  const places = group.tasks.map((_, at) => at);
  const { kind, key } = group;
  if (kind === 'step') return <Sequence {...props} places={places} />;
  if (kind === 'parallel') {
    return (
      <Box {...{ kind, isTaken }} title="in parallel">
        <div class="lanes">
          {places.map((at) => (
            <Sequence {...props} places={[at]} />
          ))}
        </div>
      </Box>
    );
  }
  if (kind === 'branch') {
    const taken = armTaken(workflow, index);
    return (
      <Box {...{ kind, isTaken }} title={key === undefined ? 'branch' : `branch on ${key}`}>
        <div class="lanes">
          {group.arms!.map(({ when, size }, arm) => (
            <Box kind="arm" title={`${when ?? 'otherwise'}${arm === taken ? ' (taken)' : ''}`} isTaken={arm === taken}>
              {size === 0 && <small>nothing</small>}
              <Sequence {...props} places={places.filter((at) => armAt(group, at) === arm)} />
            </Box>
          ))}
        </div>
      </Box>
    );
  }
  const rounds = runs.findLast(hasRun)?.task.place!.round;
  const loop = rounds ? `repeat: round ${rounds} of at most ${group.max}` : `repeat, at most ${group.max} times`;
  return (
    <Box {...{ kind, isTaken }} title={kind === 'each' ? `for each ${key}` : loop}>
      <Sequence {...props} places={places} />
      {kind === 'repeat' && <span class={classes('again', (rounds ?? 0) > 1 && 'taken')} />}
    </Box>
  );
}

export function FlowView({ outer, ...drawing }: Drawing & { outer: Node | undefined }): JSX.Element {
  const { workflow, select } = drawing;
  const { task, outline, children } = workflow;
  const furthest = furthestOf(workflow);
  const hasBegun = hasRun(workflow) && task.status !== 'queued';
  const hasEnded = hasBegun && !isUnderway(task);
  return (
    <div class="flow">
      {outer && (
        <button class="link" onClick={() => select(outer)}>
          ‹ {outer.task.name}
        </button>
      )}
      <button class={classes('terminal', hasBegun && 'taken')} onClick={() => select(workflow)}>
        {task.name}
      </button>
      {outline!.groups.map((group, index) => {
        const isPassedOver = task.choices?.[index] === 'passedOver';
        const isEntered = index <= furthest && !isPassedOver;
        const runs = children.filter((child) => child.task.place?.group === index);
        const body = <Group {...drawing} {...{ group, index, runs, isEntered }} />;
        const verdict = isPassedOver ? ': not met' : isEntered ? ': met' : '';
        return (
          <>
            <Arrow isTaken={index <= furthest} />
            {group.conditional ? (
              <Box kind="condition" title={`on a condition${verdict}`} isTaken={isEntered}>
                {body}
                <span class={classes('bypass', isPassedOver && 'taken')} />
              </Box>
            ) : (
              body
            )}
          </>
        );
      })}
      <Arrow isTaken={hasEnded && task.status === 'success'} />
      <span class={classes('terminal', hasEnded && `taken ${task.status}`)}>
        {hasEnded ? STATUSES[task.status].label : 'End'}
      </span>
    </div>
  );
}
