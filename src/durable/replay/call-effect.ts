/** One call of a user's function: a workflow's callback, condition or layer, or anything after an outcome. */
import { captureScope } from '#platform';
import type { Frame } from '../../runtime/calls/frame.js';
import { callIn, type Call } from '../../runtime/calls/invoke.js';
import type { Execution } from '../../runtime/run/execution.js';
import type { Debt } from '../../runtime/undo/debts.js';
import type { Values } from '../../support/objects.js';
import type { Next } from '../../types/hooks.js';
import { encode } from '../stored/codec.js';
import { shareAgain } from '../stored/format-1.js';
import { write, type Encoded, type Entry } from '../stored/format.js';
import type { HeapWriter } from '../stored/heap/writer.js';
import type { Books } from './books.js';
import { Divergence, type Effect, type Occupant } from './ledger.js';
import { decodeThrown, encodeThrown } from './thrown.js';
import { refuse, restoreTraces, Tracer } from './traces.js';
import { giveUpUndo, willRetryUndo } from './undo-retries.js';

/** The hooks that give users' values to the charts, with the key that holds them and what the user knows them as. */
const GIVES: Record<string, [key: string, name: string]> = {
  input: ['input', 'input'],
  stepInput: ['laid', 'input'],
  each: ['items', 'items'],
};

/** The debts whose undo has succeeded, while that is being stored. */
const beingSettled = new WeakSet<Debt>();

export class CallEffect implements Effect, Occupant {
  /** What the chart waits for in place of the function. */
  readonly ended: Promise<unknown>;
  protected tracer: Tracer | undefined;
  readonly #inHand = new Set<unknown>();
  readonly #scope = captureScope();
  readonly #frame: Frame;
  /** Set if it is an undo. */
  readonly #debt: Debt | undefined;
  #settle!: (threw: boolean, value: unknown) => void;

  constructor(
    protected readonly execution: Execution,
    protected readonly call: Call,
    protected readonly key: string,
    protected readonly books: Books,
  ) {
    this.#frame = execution.calls.frame;
    this.#debt = call.hook === 'rollback' ? execution.undo.rollback!.pass!.debt : undefined;
    this.ended = new Promise((resolve, reject) => (this.#settle = (threw, value) => (threw ? reject : resolve)(value)));
  }

  /** False once the run has abandoned it. */
  get isBusy(): boolean {
    return this.execution.calls.has(this.call);
  }

  start(): void {
    // A call that was abandoned before a crash is not made again.
    if (!this.isBusy) return;
    const debt = this.#debt;
    if (!debt || (debt.state !== 'settled' && !beingSettled.has(debt))) return this.make();
    // An attempt that had timed out has succeeded since this one was asked for.
    this.trace();
    this.end(false, undefined);
  }

  protected inScope<Value>(action: () => Value): Value {
    return this.#scope.runInAsyncScope(action);
  }

  /** The function is running from here on. */
  protected trace(): void {
    this.tracer?.drop();
    this.tracer = new Tracer(this.execution, this.books, this.#inHand);
    this.books.ledger.occupy(this);
  }

  protected make(next?: Next): void {
    this.trace();
    new Promise((resolve) => resolve(this.inScope(() => callIn(this.#frame, (run) => this.call.fn(run, next))))).then(
      (value) => this.end(false, value),
      (error: unknown) => this.end(true, error),
    );
  }

  #encodeValue(value: unknown, writer: HeapWriter, problems: string[]): Encoded | undefined {
    const { hook, isDecision } = this.call;
    if (hook === 'condition') return Boolean(value);
    if (isDecision) return encode(value, hook);
    const [key, name] = GIVES[hook] ?? [];
    return key && value ? { [key]: writer.store((value as Values)[key], name!, problems) ?? null } : undefined;
  }

  protected end(threw: boolean, value: unknown): void {
    const { execution, key, books } = this;
    const { hook } = this.call;
    books.ledger.vacate(this);
    if (books.ledger.isClosed) return this.#endUnrecorded(threw);
    const problems: string[] = [];
    const [traces, ending] = this.tracer!.finish(problems, (writer) =>
      threw
        ? {
            thrown: encodeThrown(execution, value, books),
            again: (hook === 'rollback' && willRetryUndo(execution)) || undefined,
          }
        : { value: this.#encodeValue(value, writer, problems) },
    );
    this.tracer = undefined;
    if (hook === 'returns') traces.returns = Object.keys(execution.output.values);
    const problem = problems.join('. ') || undefined;
    const settled = threw ? undefined : this.#debt;
    if (settled) beingSettled.add(settled);
    books.ledger.append({ type: 'ended', key, hook, traces, problem, ...ending }, () => {
      if (settled) beingSettled.delete(settled);
      refuse(execution, problem);
      this.#settle(threw, value);
    });
  }

  /** An undo that had timed out has done its job after all, and the run must not repeat it. */
  #endUnrecorded(threw: boolean): void {
    this.tracer?.drop();
    if (this.call.hook !== 'rollback' || threw || this.isBusy) return;
    this.books.engine.reportStray(write({ key: this.key, by: this.books.author }));
  }

  succeedLate(): void {
    if (!this.isBusy) this.#settle(false, undefined);
  }

  protected restoreState(entry: Entry, isRepeated = false): asserts entry is Extract<Entry, { hook: string }> {
    const { execution, call } = this;
    if (!('hook' in entry) || entry.hook !== call.hook) {
      throw new Divergence(`${execution.task.name} asked for ${call.hook}, where something else was stored.`);
    }
    const { traces, problem } = entry;
    restoreTraces(execution, traces, this.books, isRepeated);
    if (call.hook === 'returns') execution.output.complete(traces.returns ?? Object.keys(traces.output ?? {}));
    refuse(execution, problem);
  }

  restore(entry: Entry): void | Promise<void> {
    this.restoreState(entry);
    const { execution, books } = this;
    const { hook, thrown, shared, again } = entry;
    if (thrown && hook === 'rollback' && !again && this.isBusy) giveUpUndo(execution);
    if (thrown) return this.#settle(true, decodeThrown(execution, thrown, books.nested));
    const value = entry.value === undefined ? undefined : books.reader.value(entry.value);
    if (shared) shareAgain(execution.data.context, (value as Values)[GIVES[hook]![0]] as Values, shared);
    this.#settle(false, value);
  }
}
