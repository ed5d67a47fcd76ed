/**
 * A task that waits: for its next attempt, for an answer, or for the end of a sleep. How far it has come is stored, and the
 * run can leave its worker. The next drive starts the task only when the waiting is over.
 */
import type { Call } from '../../runtime/calls/invoke.js';
import { cancel, expiryOf } from '../../runtime/cancel/cancel.js';
import { log } from '../../runtime/logging/log.js';
import type { Execution } from '../../runtime/run/execution.js';
import type { Awaited } from '../../runtime/wait/wait.js';
import type { Values } from '../../support/objects.js';
import type { Entry, Pause } from '../stored/format.js';
import type { Books } from './books.js';
import type { LateWork } from './late-work.js';
import type { Occupant } from './ledger.js';
import type { TaskRecorder } from './task-state.js';
import { BRIEF_MS, type Wait } from './waits.js';

/** What these did is stored with the pause. Only the layers around the work are entered again. */
const BEFORE_WORK = new Set(['beforeValidation', 'afterValidation', 'beforeExecution']);

export class TaskPauses {
  /** The last that an earlier drive stored. */
  stored: Pause | undefined;
  /** Whether the task's state was stored with it. If not, the task is repeated whole. */
  hasState = false;
  /** What was found unfit to store, which fails the task when it ends. */
  readonly problems: string[] = [];
  /** The task's `timeout`s, in the order that they are set. */
  #limits: NonNullable<Pause['limits']> = [];
  #limitsSet = 0;
  #terms: Pause['terms'];
  /** How the wait ended, if that was before the task had been started again. */
  #ending: { answer: Values | undefined } | undefined;

  constructor(
    private readonly execution: Execution,
    private readonly key: string,
    private readonly books: Books,
    private readonly task: { occupant: Occupant; recorder: TaskRecorder; lateWork: LateWork },
  ) {}

  /** What to call in place of a function that an earlier drive has called. */
  recall({ hook }: Call): Call['fn'] | undefined {
    const { stored, hasState } = this;
    const { data } = this.execution;
    if (hook === 'wait' && stored?.terms) return () => (hasState && data.errors.reset(stored.errors), stored.terms);
    if (hasState && hook === 'input') return () => ({ input: data.input });
    return hasState && BEFORE_WORK.has(hook) ? () => undefined : undefined;
  }

  /** A `timeout` keeps its first deadline. */
  limit(ms: number, fire: () => void): () => void {
    const limit = (this.#limits[this.#limitsSet++] ??= { ms, at: Date.now() + ms });
    return this.books.waits.limit(limit.at, fire);
  }

  retry(ms: number, fire: () => void): () => void {
    const retryAt = Math.ceil(Date.now() + ms);
    return this.#open({ name: this.execution.task.name, until: retryAt }, undefined, fire, () =>
      this.#pause(retryAt, ms > BRIEF_MS),
    );
  }

  wait({ name, key, ms, until, takesAnswer }: Awaited, settle: Wait['settle']): () => void {
    this.#terms = { key, ms, until };
    if (this.#ending) return (settle(this.#ending.answer), () => undefined);
    return this.#open({ name, key, until }, takesAnswer ? this.key : undefined, settle, () =>
      this.#pause(undefined, true),
    );
  }

  #open(waiting: Wait['waiting'], id: string | undefined, settle: Wait['settle'], onBlocked: () => void): () => void {
    const { ledger, waits } = this.books;
    const goOn = (): void => ledger.occupy(this.task.occupant);
    const withdraw = waits.open({
      execution: this.execution,
      waiting,
      id,
      onBlocked,
      settle: (answer) => (goOn(), settle(answer)),
    });
    return () => (goOn(), withdraw());
  }

  #canStore(): boolean {
    const { execution } = this;
    const problems = this.task.recorder.check();
    if (problems.length === 0) return true;
    log(execution, 'warn', `${execution.task.name} keeps its worker while it waits: ${problems.join('. ')}`, {
      event: 'unparked',
    });
    return false;
  }

  #pause(retryAt: number | undefined, mayLeave: boolean): void {
    const { execution, key, books } = this;
    const { recorder, lateWork, occupant } = this.task;
    const { count, errorsBefore } = execution.attempts;
    const known = this.problems.length;
    const state =
      mayLeave && this.#canStore() ? recorder.store('pause', (problems) => this.problems.push(...problems)) : undefined;
    if (state) recorder.trace();
    const pause: Pause = {
      ...{ retryAt, terms: this.#terms, attempts: count },
      limits: this.#limits.length > 0 ? [...this.#limits] : undefined,
      errors: count > 0 ? errorsBefore : execution.data.errorMessages,
    };
    const problem = this.problems.slice(known).join('. ') || undefined;
    books.ledger.append(
      { type: 'paused', key, pause, state, problem },
      () => state && lateWork.noteStored(state.debts),
    );
    if (state) books.ledger.vacate(occupant);
  }

  restore({ pause, state, problem }: Extract<Entry, { type: 'paused' }>): void {
    const { execution } = this;
    const { attempts, data, task, plan } = execution;
    if (state) this.task.recorder.restore(state);
    if (problem) this.problems.push(problem);
    [this.stored, this.#terms, this.#limits] = [pause, pause.terms, [...(pause.limits ?? [])]];
    this.hasState ||= state !== undefined;
    attempts.restore(pause.attempts, this.hasState && attempts.haveBegun);
    if (!this.hasState) return;
    // The errors that the first attempt found come back when the next begins.
    data.errors.reset();
    attempts.errorsBefore = pause.errors;
    if (!pause.terms) return;
    const { key, ms, until } = pause.terms;
    const takesAnswer = plan.blueprint.wait!.kind === 'answer';
    attempts.hasWaited = true;
    // A workflow that fails cancels the waits below it, and must find this one.
    const withdraw = pause.retryAt === undefined ? () => undefined : undefined;
    execution.waiting = { awaited: { name: task.name, key, ms, until, takesAnswer }, withdraw };
  }

  /** Waits out the stored pause, and then calls `resume`. Gives the function that stops waiting. */
  sitOut(isRecovery: boolean, resume: () => void): () => void {
    const { execution, books } = this;
    const { retryAt, terms } = this.stored!;
    const { name } = execution.task;
    const isWait = retryAt === undefined;
    const limits = this.#limits.map(({ ms, at }) =>
      books.waits.limit(at, () => cancel(execution, expiryOf(execution, ms))),
    );
    const withdraw = books.waits.open({
      execution,
      waiting: isWait ? { name, key: terms!.key, until: terms!.until } : { name, until: retryAt },
      id: isWait && execution.plan.blueprint.wait!.kind === 'answer' ? this.key : undefined,
      wasAsked: !isRecovery,
      settle: (answer) => {
        if (isWait) this.#ending = { answer };
        resume();
      },
    });
    return () => [withdraw, ...limits].forEach((clear) => clear());
  }

  /** The `timeout` that has run out while the task was away, if one has. */
  get expired(): number | undefined {
    return this.#limits.filter(({ at }) => at <= Date.now()).sort((one, other) => one.at - other.at)[0]?.ms;
  }
}
