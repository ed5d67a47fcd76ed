import type { EachGroup } from '../../../model/groups/each.js';
import { andThen, type Awaitable } from '../../../support/async.js';
import { show } from '../../../support/text.js';
import type { Run } from '../../../types/run.js';
import { invoke } from '../../calls/invoke.js';
import type { Execution } from '../../run/execution.js';
import type { Pool } from '../pool.js';

type Source = Iterator<unknown> | AsyncIterator<unknown>;

/** Wrapped, since an item may be a promise, or `undefined`. */
interface Arrived {
  readonly item: unknown;
}

/** With so many items under way at once, reading more gives way to the event loop, or it might never end. */
const CROWD = 1024;

/** Lets go of each item as it gives it. */
function drain(items: unknown[]): Iterator<unknown> {
  items.reverse();
  return { next: () => (items.length > 0 ? { value: items.pop() } : { done: true, value: undefined }) };
}

function iteratorOf(items: unknown, name: string): Source {
  // An array is copied, so a step that adds to it or takes from it does not change which items run.
  if (Array.isArray(items)) return drain([...(items as unknown[])]);
  const source = Object(items) as Iterable<unknown> & AsyncIterable<unknown>;
  if (Symbol.asyncIterator in source) return source[Symbol.asyncIterator]();
  if (Symbol.iterator in source) return (source as Iterable<unknown>)[Symbol.iterator]();
  throw new TypeError(`The items for ${name} must be iterable, not ${show(items)}.`);
}

const readOne = (source: Source): Awaitable<Arrived | undefined> =>
  andThen(source.next(), ({ done, value }) => (done ? undefined : { item: value as unknown }));

/** The items of an `each`. They are read one at a time, as places come free, so a cursor or a stream works. */
export class Items {
  #state: 'idle' | 'pausing' | 'reading' | 'exhausted' | Arrived = 'idle';
  #source: Source | undefined;

  constructor(
    private readonly workflow: Execution,
    private readonly group: EachGroup,
    private readonly pool: Pool,
  ) {}

  get isExhausted(): boolean {
    return this.#state === 'exhausted';
  }

  /** Gives the next item if it is there at once. Otherwise the chart gets `group.advanced` when it has come. */
  take(): Arrived | undefined {
    if (this.#state === 'idle') {
      if (this.pool.busy < CROWD || this.workflow.driver.needsItemsAtOnce(this.workflow)) this.#read();
      else this.#readInTurn();
    }
    const state = this.#state;
    if (typeof state !== 'object') return undefined;
    this.#state = 'idle';
    return state;
  }

  #open(run: Run): Awaitable<Source> {
    return andThen(this.group.items(run), (items) => iteratorOf(items, this.group.tasks[0]!.name));
  }

  #readInTurn(): void {
    const { driver, link } = this.workflow;
    let isLate = false;
    this.#state = 'pausing';
    driver.pace(() => {
      if (this.#state !== 'pausing') return;
      this.#state = 'idle';
      if (isLate) link.send('group.advanced');
      else this.#read();
    });
    isLate = true;
  }

  #read(): void {
    const { workflow } = this;
    const atOnce = workflow.driver.needsItemsAtOnce(workflow);
    let isLate = false;
    this.#state = 'reading';
    if (atOnce && !this.#source) return this.#readAll();
    invoke(workflow, {
      hook: 'each',
      isPure: atOnce,
      fn: (run) => andThen(this.#source ?? this.#open(run), (source) => readOne((this.#source = source))),
      done: (ending, arrived) => {
        this.#state = ending === 'returned' && arrived ? (arrived as Arrived) : 'exhausted';
        if (!isLate) return;
        if (!workflow.outcome.isUnderway) this.close();
        workflow.link.send('group.advanced');
      },
    });
    isLate = true;
  }

  #readAll(): void {
    const { outcome, link } = this.workflow;
    invoke(this.workflow, {
      hook: 'each',
      fn: async (run) => {
        const items: unknown[] = [];
        const source = await this.#open(run);
        for (let next = await readOne(source); next; next = await readOne(source)) items.push(next.item);
        return { items };
      },
      done: (ending, read) => {
        this.#state = 'idle';
        this.#source = (
          ending === 'returned' && outcome.isUnderway ? (read as { items: unknown[] }).items : []
        ).values();
        link.send('group.advanced');
      },
    });
  }

  /** Tells an iterator that no more will be read, as `break` does. One that is in the middle of a read is told after it. */
  close(): void {
    const source = this.#source;
    if (!source || this.#state === 'exhausted' || this.#state === 'reading') return;
    this.#state = 'exhausted';
    this.pool.busy += 1;
    invoke(this.workflow, {
      hook: 'each',
      isPure: !source.return,
      fn: () => andThen(source.return?.(), () => undefined),
      done: () => {
        this.pool.busy -= 1;
        this.workflow.link.send('group.advanced');
      },
    });
  }
}
