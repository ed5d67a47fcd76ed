/** How a task stands, to and from the entry for its outcome or for a pause. */
import { markAbandoned } from '../../runtime/cancel/cancel.js';
import { keepHookError } from '../../runtime/outcome/thrown.js';
import type { Execution } from '../../runtime/run/execution.js';
import { own, pick, put, type Values } from '../../support/objects.js';
import type { TaskState } from '../stored/format.js';
import { decodeHookError } from '../stored/reports.js';
import { storeHookError } from '../stored/verdicts.js';
import type { Books } from './books.js';
import type { LateWork } from './late-work.js';
import { restoreTraces, Tracer } from './traces.js';

/** The returns that were changed in place between the end of the work and now, as the undo is to have them. */
function changedSince({ output }: Execution): Values | undefined {
  const stood = output.asItStood();
  if (stood === output.values) return undefined;
  const changed: Values = {};
  for (const key of Object.keys(stood)) if (stood[key] !== own(output.values, key)) put(changed, key, stood[key]);
  return changed;
}

/** Each entry of a task goes on from its last. */
export class TaskRecorder {
  #tracer: Tracer | undefined;
  readonly #inHand = new Set<unknown>();
  #hookErrors = 0;

  constructor(
    private readonly execution: Execution,
    private readonly books: Books,
    private readonly lateWork: LateWork,
  ) {}

  trace(): void {
    this.#tracer = new Tracer(this.execution, this.books, this.#inHand);
  }

  check(): string[] {
    return this.#tracer!.check();
  }

  /** `judge` is told what cannot be stored, before the hook errors are. */
  store(moment: 'pause' | 'outcome', judge: (problems: string[]) => void): TaskState {
    const { execution, books } = this;
    const { data, output, attempts, outcome, cancelling, chain } = execution;
    const problems: string[] = [];
    // An attempt that threw answers only for what it wrote. The output itself is not settled until the outcome is.
    const answeredFor = (values: Values): Values =>
      moment === 'outcome'
        ? values
        : pick(
            values,
            Object.keys(values).filter((key) => output.wrote(key)),
          );
    const [traces, values] = this.#tracer!.finish(problems, (writer) => {
      const stood = changedSince(execution);
      return {
        input: writer.storeAll(data.input, 'input', problems, { isCopy: true, isCounted: true }),
        // They come from the context, where any problem has been named.
        output: writer.storeAll(answeredFor(output.values), 'output', [], { isCounted: true }),
        stood: stood && writer.storeAll(answeredFor(stood), 'output', [], { isCopy: true, isCounted: true }),
      };
    });
    this.#tracer = undefined;
    judge(problems);
    const hookErrors = outcome.hookErrors.slice(this.#hookErrors);
    this.#hookErrors += hookErrors.length;
    return {
      input: values.input,
      traces: { ...traces, output: values.output },
      stood: values.stood,
      attempt: attempts.current > 1 ? attempts.current : undefined,
      workBegan: attempts.haveBegun ? undefined : false,
      abandoned: cancelling.hasAbandoned || undefined,
      debts: this.lateWork.count || undefined,
      hookErrors:
        hookErrors.length > 0
          ? hookErrors.map((error) => storeHookError(error, books.heap.maxBytes, chain.isSecret))
          : undefined,
    };
  }

  restore(state: TaskState): void {
    const { execution, books } = this;
    const { reader, nested, ledger } = books;
    const { traces, stood, attempt = 1, workBegan = true, abandoned = false, hookErrors = [] } = state;
    restoreTraces(execution, traces, books);
    execution.output.restore(reader.values(traces.output!), stood && reader.values(stood));
    execution.data.input = reader.values(state.input);
    execution.attempts.restore(attempt, workBegan);
    // Format 1 did not follow abandoned work, whose effect may therefore stand.
    const isUnfollowed = ledger.format === 1 && abandoned && workBegan && execution.plan.blueprint.rollback;
    this.lateWork.restore(isUnfollowed ? 1 : (state.debts ?? 0));
    for (const stored of hookErrors) {
      const { hook, error } = decodeHookError(stored, nested.find);
      keepHookError(execution, hook, error);
    }
    this.#hookErrors = execution.outcome.hookErrors.length;
    if (abandoned) markAbandoned(execution, 'work');
  }
}
