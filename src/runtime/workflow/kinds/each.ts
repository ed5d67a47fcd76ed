/** The items of an `each`. They are read one at a time, as places come free, so a cursor or a stream works. */
import { andThen, type Awaitable } from '../../../support/async.js';
import { show } from '../../../support/text.js';
import type { Run } from '../../../types/run.js';
import type { Execution } from '../../run/execution.js';
import { invoke } from '../../calls/invoke.js';
import type { OpenGroup } from '../steps.js';

function iteratorOf(items: unknown, name: string): NonNullable<OpenGroup['iterator']> {
  // An array is copied, so a step that adds to it or takes from it does not change which items run.
  const source = (Array.isArray(items) ? [...(items as unknown[])] : Object(items)) as Iterable<unknown> &
    AsyncIterable<unknown>;
  if (Symbol.asyncIterator in source) return source[Symbol.asyncIterator]();
  if (Symbol.iterator in source) return (source as Iterable<unknown>)[Symbol.iterator]();
  throw new TypeError(`The items for ${name} must be iterable, not ${show(items)}.`);
}

function pull(open: Pick<OpenGroup, 'group' | 'iterator'>, run: Run): Awaitable<OpenGroup['arrived']> {
  const { group } = open;
  const opening =
    open.iterator ?? andThen(group.items!(run), (items) => (open.iterator = iteratorOf(items, group.tasks[0]!.name)));
  return andThen(opening, (iterator) =>
    andThen(iterator.next(), ({ done, value }) => (done ? undefined : { item: value as unknown })),
  );
}

async function readAll(open: OpenGroup, run: Run): Promise<{ items: unknown[] }> {
  const items: unknown[] = [];
  const source = { group: open.group, iterator: undefined };
  for (let next = await pull(source, run); next; next = await pull(source, run)) items.push(next.item);
  return { items };
}

/** A cursor cannot be taken up again after a crash, so a durable run reads and records every item first. */
function recordItems(workflow: Execution, open: OpenGroup): void {
  invoke(workflow, {
    hook: 'each',
    fn: (run) => readAll(open, run),
    done(ending, read) {
      open.awaitingItem = false;
      const isRead = ending === 'returned' && workflow.underway;
      open.iterator = (isRead ? (read as { items: unknown[] }).items : []).values();
      workflow.send('group.advanced');
    },
  });
}

/** Asks for the next item. It is in `open.arrived` at once, or when the chart gets `group.advanced`. */
export function requestItem(workflow: Execution, open: OpenGroup): void {
  let isLate = false;
  const isRecorded = workflow.family.journal?.records(workflow) === true;
  open.awaitingItem = true;
  if (isRecorded && !open.iterator) return recordItems(workflow, open);
  invoke(workflow, {
    hook: 'each',
    isPure: isRecorded,
    fn: (run) => pull(open, run),
    done(ending, arrived) {
      open.awaitingItem = false;
      if (ending === 'returned' && arrived) open.arrived = arrived as OpenGroup['arrived'];
      else open.exhausted = true;
      if (!isLate) return;
      if (!workflow.underway) closeItems(workflow, open);
      workflow.send('group.advanced');
    },
  });
  isLate = true;
}

/** Tells an iterator that no more will be read, as `break` does. One that is in the middle of a read is told after it. */
export function closeItems(workflow: Execution, open: OpenGroup): void {
  const { iterator } = open;
  if (!iterator || open.exhausted || open.awaitingItem) return;
  open.exhausted = true;
  open.busy += 1;
  invoke(workflow, {
    hook: 'each',
    isPure: !iterator.return,
    fn: () => andThen(iterator.return?.(), () => undefined),
    done() {
      open.busy -= 1;
      workflow.send('group.advanced');
    },
  });
}
