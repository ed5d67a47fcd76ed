/** A task up to its outcome is one effect: a transaction that its middleware opens either commits or is repeated whole. */
import type { Cancellation } from '../../runtime/calls/frame.js';
import type { Call } from '../../runtime/calls/invoke.js';
import { cancel, cancellationOf, expiryOf } from '../../runtime/cancel/cancel.js';
import { readInput } from '../../runtime/contract/input.js';
import { keepHookError } from '../../runtime/outcome/thrown.js';
import type { Execution } from '../../runtime/run/execution.js';
import { hasRollback } from '../../runtime/undo/rollback.js';
import { isWaitingInVain } from '../../runtime/wait/waiters.js';
import type { Values } from '../../support/objects.js';
import type { Entry } from '../stored/format.js';
import { decodeVerdict } from '../stored/reports.js';
import { storeVerdict } from '../stored/verdicts.js';
import type { Books } from './books.js';
import { LateWork } from './late-work.js';
import { Divergence, type Effect, type Occupant } from './ledger.js';
import { TaskPauses } from './task-pauses.js';
import { TaskRecorder } from './task-state.js';
import { refuse } from './traces.js';

/** Gives nothing if the input is no longer valid, which the first attempt's own effects can cause. */
async function inputOf(execution: Execution): Promise<Values | undefined> {
  let isValid = true;
  const { input } = await readInput(execution, () => (isValid = false));
  return isValid ? input : undefined;
}

const lostInputOf = ({ task }: Execution): Error =>
  new Error(`${task.name} may have begun before a crash, and cannot be undone without valid input.`);

/** A rollback that was given no input could take back anything, so such a task stays outstanding. */
export function refuseUndo(execution: Execution): never {
  throw lostInputOf(execution);
}

export class TaskEffect implements Effect, Occupant {
  readonly isBusy = true;
  readonly lateWork: LateWork;
  readonly #recorder: TaskRecorder;
  #pauses: TaskPauses | undefined;
  #state: 'unstarted' | 'repeating' | 'running' | 'decided' = 'unstarted';
  /** Whether an earlier worker may have begun work that no entry tells of. */
  #inDoubt = false;
  #held: Cancellation | undefined;
  #patience: NodeJS.Timeout | undefined;
  /** Set from when it begins to sit out a pause that an earlier drive stored. */
  #stopWaiting: (() => void) | undefined;

  constructor(
    private readonly execution: Execution,
    private readonly key: string,
    private readonly books: Books,
  ) {
    this.lateWork = new LateWork(execution, key, books);
    this.#recorder = new TaskRecorder(execution, books, this.lateWork);
  }

  get pauses(): TaskPauses {
    const parts = { occupant: this, recorder: this.#recorder, lateWork: this.lateWork };
    return (this.#pauses ??= new TaskPauses(this.execution, this.key, this.books, parts));
  }

  start(isRecovery: boolean): void {
    const { execution } = this;
    const pauses = this.#pauses;
    if (!pauses?.stored) return this.#run(isRecovery);
    const { retryAt } = pauses.stored;
    this.#inDoubt ||= !pauses.hasState || (isRecovery && (retryAt ?? Infinity) <= Date.now());
    const { expired } = pauses;
    if (expired !== undefined) this.#held ??= expiryOf(execution, expired);
    if (retryAt === undefined && isWaitingInVain(execution)) this.#held ??= cancellationOf(execution);
    if (this.#held || this.#stopWaiting) return this.#run(this.#inDoubt);
    this.#stopWaiting = pauses.sitOut(isRecovery, () => this.books.ledger.request(this.key, this));
  }

  #run(inDoubt: boolean): void {
    this.#stopWaiting?.();
    this.#recorder.trace();
    this.books.ledger.occupy(this);
    this.#inDoubt = inDoubt;
    this.#state = 'repeating';
    if (!inDoubt) this.allowCancel();
    else if (this.#held) this.holds(this.#held);
    this.execution.link.send('start');
  }

  /** What to call in place of one of its functions. */
  wrap(call: Call): Call['fn'] {
    if (call.hook === 'work' && this.execution.plan.blueprint.rollback) return this.lateWork.follow(call);
    return this.#pauses?.recall(call) ?? call.fn;
  }

  /** A repeat gets the grace to come as far as the first attempt did, so that its rollback knows what to undo. */
  holds(cancellation: Cancellation): boolean {
    if (this.#state === 'running') return false;
    this.#held ??= cancellation;
    if (this.#state === 'unstarted' && this.#stopWaiting) this.books.ledger.request(this.key, this);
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
        if (input) execution.data.input = input;
        if (input) attempts.restore(attempts.current, true);
        else keepHookError(execution, 'rollback', lostInputOf(execution));
        this.#append();
      });
  }

  #append(): void {
    const { execution, key } = this;
    const { ledger, heap } = this.books;
    if (ledger.isClosed) return;
    const earlier = this.#pauses?.problems ?? [];
    const state = this.#recorder.store('outcome', (problems) =>
      refuse(execution, [...earlier, ...problems].join('. ')),
    );
    const verdict = storeVerdict(execution.outcome.verdict, heap.maxBytes, execution.chain.isSecret);
    ledger.append({ type: 'outcome', key, verdict, ...state }, () => {
      this.lateWork.noteStored(state.debts);
      this.#conclude();
    });
    ledger.vacate(this);
  }

  #conclude(): void {
    this.lateWork.noteOutcome();
    this.execution.link.send('outcome.recorded');
  }

  restore(entry: Entry): void {
    const { execution, books } = this;
    if (entry.type === 'paused') {
      this.pauses.restore(entry);
      return books.ledger.request(this.key, this);
    }
    if (entry.type !== 'outcome') throw new Divergence(`${execution.task.name} was stored as a workflow.`);
    this.#state = 'decided';
    this.#recorder.restore(entry);
    execution.outcome.overrule(decodeVerdict(entry.verdict, books.nested.find));
    this.#conclude();
  }
}
