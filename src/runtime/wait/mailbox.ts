/** Where the answers and the waits of a chain that lives in memory meet. */
import type { CheckedAnswer } from '../../model/definition/answers.js';
import type { Values } from '../../support/objects.js';
import type { AnswerReceipt } from '../../types/wait.js';
import type { Execution } from '../run/execution.js';
import type { Awaited } from './wait.js';

interface Waiter {
  readonly execution: Execution;
  readonly settle: (answer: Values) => void;
}

/** An answer is for the waits in the run that it was sent to, at any depth. */
interface Kept {
  readonly to: Execution;
  readonly values: Values;
}

/** The waits of one name and key. Both sets are in order of arrival. */
class Slot {
  readonly waiters = new Set<Waiter>();
  readonly kept = new Set<Kept>();
  /** The runs in which the last of them timed out. */
  readonly closedIn = new WeakSet<Execution>();
}

function* enclosing(execution: Execution): Generator<Execution> {
  for (let run: Execution | undefined = execution; run; run = run.above) yield run;
}

const isIn = (wait: Execution, run: Execution): boolean => [...enclosing(wait)].includes(run);

function first<Item>(items: Iterable<Item>, passes: (item: Item) => boolean): Item | undefined {
  for (const item of items) if (passes(item)) return item;
  return undefined;
}

export class Mailbox {
  readonly #slots = new Map<string, Slot>();
  readonly #seenIds = new WeakMap<Execution, Set<string>>();

  #slotOf({ name, key }: Pick<Awaited, 'name' | 'key'>): Slot {
    const id = JSON.stringify([name, key]);
    if (!this.#slots.has(id)) this.#slots.set(id, new Slot());
    return this.#slots.get(id)!;
  }

  post(to: Execution, answer: CheckedAnswer): AnswerReceipt {
    const { id, values } = answer;
    const seen = this.#seenIds.get(to) ?? new Set();
    if (id !== undefined && seen.has(id)) return 'duplicate';
    const { waiters, kept, closedIn } = this.#slotOf(answer);
    const waiter = first(waiters, ({ execution }) => execution.outcome.isUnderway && isIn(execution, to));
    const hasEnded = to.outcome.result !== undefined || to.outcome.status === 'failed';
    if (!waiter && (hasEnded || closedIn.has(to))) return 'late';
    if (id !== undefined) this.#seenIds.set(to, seen.add(id));
    if (waiter) {
      waiters.delete(waiter);
      for (const run of enclosing(waiter.execution)) closedIn.delete(run);
      waiter.settle(values);
    } else kept.add({ to, values });
    return 'accepted';
  }

  /** Calls `settle` with the oldest answer, now or when it comes. Gives the function that ends the wait without one. */
  open(execution: Execution, awaited: Awaited, settle: Waiter['settle']): (hasTimedOut: boolean) => void {
    const { waiters, kept, closedIn } = this.#slotOf(awaited);
    const waiter = { execution, settle };
    for (const run of enclosing(execution)) closedIn.delete(run);
    const early = first(kept, ({ to }) => isIn(execution, to));
    if (early) {
      kept.delete(early);
      settle(early.values);
    } else waiters.add(waiter);
    return (hasTimedOut) => {
      if (waiters.delete(waiter) && hasTimedOut) for (const run of enclosing(execution)) closedIn.add(run);
    };
  }
}
