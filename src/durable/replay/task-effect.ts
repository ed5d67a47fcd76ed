/** A task up to its outcome is one effect: a transaction that its middleware opens either commits or is repeated whole. */
import { cancel, markAbandoned } from '../../run/cancel.js';
import type { Execution } from '../../run/execution.js';
import type { Cancellation } from '../../run/frame.js';
import { decodeValues, encodeValues } from '../stored/codec.js';
import type { Entry } from '../stored/format.js';
import { decodeHookError, decodeVerdict, encodeHookError, encodeVerdict } from '../stored/reports.js';
import { Divergence, type Effect, type Ledger } from './ledger.js';
import type { NestedRuns } from './nested.js';
import { refuse, restoreTraces, trace, type Tracer } from './traces.js';

export class TaskEffect implements Effect {
  #isCancellable = false;
  #held: Cancellation | undefined;
  #tracer: Tracer | undefined;

  constructor(
    private readonly execution: Execution,
    private readonly key: string,
    private readonly ledger: Ledger,
    private readonly nested: NestedRuns,
  ) {}

  start(inDoubt: boolean): void {
    this.#tracer = trace(this.execution, this.nested);
    // An earlier worker may have charged the card. Only work that has begun is rolled back, so a cancel waits for that.
    if (!inDoubt) this.#allowCancel();
    this.execution.send('start');
  }

  holds(cancellation: Cancellation): boolean {
    if (!this.#isCancellable) this.#held ??= cancellation;
    return !this.#isCancellable;
  }

  /** Called just before the work, which gets to begin before a held cancel reaches it. */
  beginningWork(): void {
    if (!this.#isCancellable) queueMicrotask(() => this.#tracer && this.#allowCancel());
  }

  #allowCancel(): void {
    this.#isCancellable = true;
    if (this.#held) cancel(this.execution, this.#held);
  }

  record(): void {
    const { execution, key } = this;
    this.#isCancellable = false;
    const problems: string[] = [];
    const traces = this.#tracer!(problems, true);
    const input = encodeValues(execution.input, 'input', problems);
    this.#tracer = undefined;
    refuse(execution, problems.join('. '));
    const { attempt, workBegan, abandoned } = execution;
    const [verdict, hookErrors] = [encodeVerdict(execution.verdict), execution.hookErrors.map(encodeHookError)];
    const entry: Entry = { type: 'outcome', key, verdict, input, traces, attempt, workBegan, abandoned, hookErrors };
    this.ledger.append(entry, () => execution.send('outcome.recorded'));
  }

  restore(entry: Entry): void {
    const { execution, nested } = this;
    if (entry.type !== 'outcome') throw new Divergence(`${execution.task.name} was stored as a workflow.`);
    restoreTraces(execution, entry.traces, nested);
    execution.verdict = decodeVerdict(entry.verdict, nested.find);
    execution.input = decodeValues(entry.input);
    execution.attempt = entry.attempt;
    execution.workBegan = entry.workBegan;
    execution.hookErrors.push(...entry.hookErrors.map((stored) => decodeHookError(stored, nested.find)));
    if (entry.abandoned) markAbandoned(execution, 'work');
    execution.send('outcome.recorded');
  }
}
