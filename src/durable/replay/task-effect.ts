/** A task up to its outcome is one effect: a transaction that its middleware opens either commits or is repeated whole. */
import type { Cancellation } from '../../runtime/calls/frame.js';
import { cancel, markAbandoned } from '../../runtime/cancel/cancel.js';
import { readInput } from '../../runtime/contract/input.js';
import { keepHookError } from '../../runtime/outcome/thrown.js';
import type { Execution } from '../../runtime/run/execution.js';
import { hasRollback } from '../../runtime/undo/rollback.js';
import type { Values } from '../../support/objects.js';
import { decodeValues, encodeValues } from '../stored/codec.js';
import type { Entry } from '../stored/format.js';
import { decodeHookError, decodeVerdict, encodeHookError, encodeVerdict } from '../stored/reports.js';
import { Divergence, type Effect, type Ledger } from './ledger.js';
import type { NestedRuns } from './nested.js';
import { refuse, restoreTraces, trace, type Tracer } from './traces.js';

/** Gives nothing if the input is no longer valid, which the first attempt's own effects can cause. */
async function inputOf(execution: Execution): Promise<Values | undefined> {
  let isValid = true;
  const { input } = await readInput(execution, () => (isValid = false));
  return isValid ? input : undefined;
}

export class TaskEffect implements Effect {
  #state: 'waiting' | 'repeating' | 'running' | 'decided' = 'waiting';
  /** Whether an earlier worker may have begun the work. */
  #inDoubt = false;
  #held: Cancellation | undefined;
  #patience: NodeJS.Timeout | undefined;
  #tracer: Tracer | undefined;

  constructor(
    private readonly execution: Execution,
    private readonly key: string,
    private readonly ledger: Ledger,
    private readonly nested: NestedRuns,
  ) {}

  start(inDoubt: boolean): void {
    this.#tracer = trace(this.execution, this.nested);
    this.#inDoubt = inDoubt;
    this.#state = 'repeating';
    if (!inDoubt) this.allowCancel();
    else if (this.#held) this.holds(this.#held);
    this.execution.link.send('start');
  }

  /** A repeat gets the grace to come as far as the first attempt did, so that its rollback knows what to undo. */
  holds(cancellation: Cancellation): boolean {
    if (this.#state === 'running') return false;
    this.#held ??= cancellation;
    if (this.#state !== 'repeating' || this.#patience) return true;
    this.#patience = setTimeout(() => this.allowCancel(), this.execution.placement.abortGrace);
    this.execution.link.onRelease(() => clearTimeout(this.#patience));
    return true;
  }

  allowCancel(): void {
    if (this.#state !== 'repeating') return;
    this.#state = 'running';
    if (this.#held) cancel(this.execution, this.#held);
  }

  record(): void {
    const { execution } = this;
    this.allowCancel();
    this.#state = 'decided';
    const { attempts, settings, outcome } = execution;
    const owesUndo =
      this.#inDoubt && !attempts.haveBegun && settings.rollbackOn.includes(outcome.status) && hasRollback(execution);
    if (!owesUndo) return this.#append();
    // It has ended before its work this time, but may have charged the card the last.
    void execution.calls
      .scope!.runInAsyncScope(() => inputOf(execution))
      .catch(() => undefined)
      .then((input) => {
        const lost = `${execution.task.name} may have begun before a crash, and cannot be undone without valid input.`;
        if (input) [execution.data.input, attempts.count] = [input, 1];
        else keepHookError(execution, 'rollback', new Error(lost));
        this.#append();
      });
  }

  #append(): void {
    const { execution, key } = this;
    const problems: string[] = [];
    const traces = this.#tracer!(problems, true);
    const input = encodeValues(execution.data.input, 'input', problems);
    this.#tracer = undefined;
    refuse(execution, problems.join('. '));
    const { current: attempt, haveBegun: workBegan } = execution.attempts;
    const abandoned = execution.cancelling.hasAbandoned;
    const [verdict, hookErrors] = [
      encodeVerdict(execution.outcome.verdict),
      execution.outcome.hookErrors.map(encodeHookError),
    ];
    const entry: Entry = { type: 'outcome', key, verdict, input, traces, attempt, workBegan, abandoned, hookErrors };
    this.ledger.append(entry, () => execution.link.send('outcome.recorded'));
  }

  restore(entry: Entry): void {
    const { execution, nested } = this;
    if (entry.type !== 'outcome') throw new Divergence(`${execution.task.name} was stored as a workflow.`);
    restoreTraces(execution, entry.traces, nested);
    execution.outcome.overrule(decodeVerdict(entry.verdict, nested.find));
    execution.data.input = decodeValues(entry.input);
    execution.attempts.count = entry.workBegan ? entry.attempt : 0;
    for (const { hook, error } of entry.hookErrors.map((stored) => decodeHookError(stored, nested.find))) {
      keepHookError(execution, hook, error);
    }
    if (entry.abandoned) markAbandoned(execution, 'work');
    execution.link.send('outcome.recorded');
  }
}
