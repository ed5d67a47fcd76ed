/**
 * Work of one task that ends when nothing waits for it any more: the run had abandoned it, or its worker had lost the run.
 * Either way its effect is a debt of the task, for a rollback to take back.
 */
import type { Call } from '../../runtime/calls/invoke.js';
import type { Execution } from '../../runtime/run/execution.js';
import { review } from '../../runtime/undo/outstanding.js';
import { landLateWork, noteAbandonedWork } from '../../runtime/undo/strays.js';
import { isThenable } from '../../support/async.js';
import { putAll, type Values } from '../../support/objects.js';
import { decodeValues, encodeValues } from '../stored/codec.js';
import { write, type Stray } from '../stored/format.js';
import { workerOf, type Books } from './books.js';

export class LateWork {
  /** For each stored debt of abandoned work, the drive that ran that work. */
  readonly #authors: (string | undefined)[] = [];
  /** Set once the task's outcome is stored. */
  #outcome: { author: string | undefined } | undefined;
  /** What has ended before that. */
  #early: [Stray, Values | undefined][] | undefined;
  #taken: Set<string> | undefined;
  #unstored: Set<Stray> | undefined;
  /** What the work has done on this drive that no entry tells of. */
  #unrecorded: 'threw' | 'returned' | undefined;
  #isWorking = false;

  constructor(
    private readonly execution: Execution,
    private readonly key: string,
    private readonly books: Books,
  ) {}

  /** How many attempts have been abandoned. Those debts come before any other. */
  get count(): number {
    const { cancelling, undo } = this.execution;
    return cancelling.hasAbandoned ? undo.debts.all.findLastIndex(({ state }) => state === 'running') + 1 : 0;
  }

  restore(count: number): void {
    while (this.#authors.length < count) this.#authors[noteAbandonedWork(this.execution)] = this.books.lastAuthor;
  }

  /** An entry of this drive with that many debts has been stored. */
  noteStored(count = 0): void {
    while (this.#authors.length < count) this.#authors.push(this.books.author);
    this.#unrecorded = undefined;
  }

  /** For a task that a function executed, which is stored with all its debts at once. */
  noteAllStored(): this {
    const { ledger, author, lastAuthor } = this.books;
    const by = ledger.isReplaying ? lastAuthor : author;
    this.#authors.push(...this.execution.undo.debts.all.map(() => by));
    this.#outcome = { author: by };
    this.execution.undo.debts.handOver((number) => this.#send({ key: this.key, by: author, number, isUndo: true }));
    return this;
  }

  noteOutcome(): void {
    this.#outcome = { author: this.books.lastAuthor };
    for (const [stray, output] of this.#early?.splice(0) ?? []) this.take(stray, output);
  }

  /** The workers that abandoned work was still running on, when that was last heard of. */
  get workers(): string[] {
    return this.#authors.flatMap((author, number) =>
      author && this.execution.undo.debts.all[number]!.state === 'running' ? workerOf(author) : [],
    );
  }

  /** Work on a worker that is gone will never say what it gave, nor will that of format 1. Its undo must do without. */
  giveUpOn(gone: readonly string[]): void {
    for (const [number, author] of this.#authors.entries()) {
      const debt = this.execution.undo.debts.all[number]!;
      if (debt.state === 'running' && (!author || gone.includes(workerOf(author)))) debt.state = 'left';
    }
  }

  /** Keeps an eye on the work, in case this worker loses the run. */
  follow(call: Call): Call['fn'] {
    const end = (how: 'threw' | 'returned', isAwaited = true): void => {
      this.#isWorking = false;
      if (!isAwaited) return;
      this.#unrecorded = how;
      // By then the run has taken what it returned.
      if (this.books.ledger.isClosed) setImmediate(() => this.letGo());
    };
    return (run) => {
      this.#unrecorded ??= 'threw';
      const value = call.fn(run);
      if (!isThenable(value)) return (end('returned'), value);
      this.#isWorking = true;
      const work = Promise.resolve(value);
      const { calls } = this.execution;
      work.then(
        () => end('returned', calls.has(call)),
        () => end('threw', calls.has(call)),
      );
      return work;
    };
  }

  #strayOf(output: Values, number?: number): Stray {
    const { heap, author } = this.books;
    const store = (values: Values): Stray['output'] => encodeValues(values, '', [], heap.maxBytes);
    return { key: this.key, by: author, number, output: store(output), locals: store(this.execution.data.locals) };
  }

  /** Abandoned work has ended. */
  land(number: number, output: Values): void {
    this.#send(this.#strayOf(output, number), output);
  }

  #send(stray: Stray, output?: Values): void {
    const { ledger, engine } = this.books;
    if (ledger.isClosed) return engine.reportStray(write(stray));
    (this.#unstored ??= new Set()).add(stray);
    ledger.append({ type: 'stray', ...stray }, () => {
      this.#unstored!.delete(stray);
      this.take(stray, output);
    });
  }

  /** The drive is over. Work that threw and wrote none of its returns has left nothing that an undo could go by. */
  letGo(): void {
    const { output } = this.execution;
    for (const stray of this.#unstored ?? []) this.books.engine.reportStray(write(stray));
    this.#unstored = undefined;
    if (!this.#unrecorded || this.#isWorking) return;
    output.settle();
    const hasEffect = this.#unrecorded === 'returned' || Object.keys(output.values).length > 0;
    this.#unrecorded = undefined;
    if (hasEffect) this.books.engine.reportStray(write(this.#strayOf(output.asItStood())));
  }

  /** Takes a stored one in. `live` is its output, if the work ran on this drive. */
  take(stray: Stray, live?: Values): void {
    const { execution, books } = this;
    const { by, number } = stray;
    if (stray.isUndo) return this.#settle(stray);
    const isKnown = number !== undefined && this.#authors[number] === by;
    if (!isKnown && !this.#outcome) return void (this.#early ??= []).push([stray, live]);
    // Its worker could not tell that the outcome had been stored after all.
    if (number === undefined && this.#outcome!.author === by) return;
    const id = `${by} ${String(number)}`;
    if (!execution.plan.blueprint.rollback || this.#taken?.has(id)) return;
    (this.#taken ??= new Set()).add(id);
    if (!live) this.#takeLocals(stray, isKnown);
    landLateWork(execution, isKnown ? number : noteAbandonedWork(execution), live ?? decodeValues(stray.output!));
    review(execution);
    books.notes.touch(execution);
  }

  #settle({ number }: Stray): void {
    const { execution } = this;
    execution.undo.debts.all[number!]!.state = 'settled';
    review(execution);
    this.books.notes.touch(execution);
  }

  /** Those of another worker must not replace what the task's own undo still needs. */
  #takeLocals(stray: Stray, isKnown: boolean): void {
    const { data, undo } = this.execution;
    const locals = decodeValues(stray.locals!);
    const mayReplace = isKnown || (undo.stage === 'ended' && undo.debts.areSettled);
    putAll(data.locals, mayReplace ? locals : { ...locals, ...data.locals });
  }
}
