/** What user code leaves behind in its run, to and from an entry. */
import { recordThrown } from '../../runtime/outcome/thrown.js';
import type { Execution } from '../../runtime/run/execution.js';
import { encodeValues } from '../stored/codec.js';
import type { Traces } from '../stored/format.js';
import { HeapWriter } from '../stored/heap/writer.js';
import { applyPatch, Baseline } from './baseline.js';
import type { Books } from './books.js';
import { peek } from './reads.js';

/** Follows one stretch of a function. */
export class Tracer {
  readonly #context: Baseline;
  readonly #locals: Baseline;
  readonly #input: Baseline;
  readonly #written: readonly string[];

  /** `inHand` is shared by the stretches of one function, which can keep an object from one to the next. */
  constructor(
    private readonly execution: Execution,
    private readonly books: Books,
    inHand: Set<unknown> | 'all',
  ) {
    const { context, locals, input } = execution.data;
    this.#context = new Baseline(context, 'context', books.heap, inHand);
    this.#locals = new Baseline(locals, 'locals', books.heap, inHand);
    this.#input = new Baseline(input, 'input', books.heap, inHand);
    this.#written = peek(() => execution.output.writes?.written ?? []);
  }

  drop(): void {
    for (const baseline of [this.#context, this.#locals, this.#input]) baseline.stopWatching();
  }

  /** Why what it has set so far could not be stored. It changes nothing. */
  check(): string[] {
    const [problems, { maxBytes }] = [[] as string[], this.books.heap];
    encodeValues(this.#context.fresh, 'context', problems, maxBytes);
    encodeValues(this.#locals.fresh, 'locals', problems, maxBytes);
    encodeValues(this.execution.data.input, 'input', problems, maxBytes);
    return problems;
  }

  /** What cannot be stored goes to `problems`. `more` stores the entry's other values. */
  finish<More>(problems: string[], more: (writer: HeapWriter) => More): [Traces, More] {
    const { execution, books } = this;
    const writer = new HeapWriter(books.heap);
    return peek(() => {
      const context = this.#context.patch(writer, problems);
      const locals = this.#locals.patch(writer, problems);
      this.#input.survey(writer, problems);
      const others = more(writer);
      const nested = books.nested.store(execution, writer);
      const earlier = new Set(this.#written);
      const written = execution.output.writes?.written.filter((key) => !earlier.has(key));
      const errors = execution.data.errorMessages;
      return [
        { changes: writer.changes, context, locals, errors, written: written?.length ? written : undefined, nested },
        others,
      ];
    });
  }
}

/** With `isRepeated`, the function has just run again. */
export function restoreTraces(execution: Execution, traces: Traces, books: Books, isRepeated = false): void {
  const { data, output } = execution;
  const { reader, ledger, nested } = books;
  if (traces.changes) reader.apply(traces.changes, { context: data.context, locals: data.locals }, isRepeated);
  if (traces.context) applyPatch(data.context, traces.context, reader);
  if (traces.locals) applyPatch(data.locals, traces.locals, reader);
  if (traces.errors) data.errors.reset(traces.errors);
  // Format 1 does not say what was written, and its outputs answer for all that they hold.
  output.noteWrites(
    ledger.format === 1 ? Object.keys({ ...traces.context?.set, ...traces.output }) : (traces.written ?? []),
  );
  if (traces.nested) nested.restore(execution, traces.nested, reader);
}

/** Fails the run for what could not be stored, or adds a hook error if it is too late for that. */
export function refuse(execution: Execution, problem: string | undefined): void {
  if (problem) recordThrown(execution, 'store', new TypeError(problem));
}
