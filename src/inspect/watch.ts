/** The record of one run of a task, kept up as its actor moves. */
import { outlineOf } from '../model/definition/outline.js';
import type { Execution } from '../runtime/run/execution.js';
import type { History, KeptRun } from './history.js';
import type { ChartName, Problem, TaskRecord, WaitReport } from './protocol.js';
import { armOf, endingOf, isOutstanding, placeOf, undoOf, waitOf } from './readings.js';
import { changesBetween, impressionOf, preview, problemOf, type Impression } from './values.js';

const MOVES_PER_TASK = 200;
const PROBLEMS_PER_TASK = 40;

export class Watch {
  readonly #run: KeptRun;
  readonly #task: TaskRecord;
  /** The context as the task found it, until it ends. */
  #context: Impression | undefined;
  /** When its latest event was sent. A transition is reported only after its actions have run. */
  #eventAt: number;
  #hookErrorsSeen = 0;

  constructor(
    private readonly history: History,
    execution: Execution,
    private readonly above: Watch | undefined,
  ) {
    const { chain, id, task } = execution;
    const { name } = task;
    const run = { name, chainId: chain.id, correlationId: chain.correlationId };
    this.#run = above ? above.#run : history.open(run, !execution.above);
    this.#eventAt = this.#now;
    const place = above && placeOf(execution);
    const outline = place ? undefined : outlineOf(task);
    const state = { key: -1, parent: undefined, version: 0, status: 'running', start: this.#eventAt } as const;
    this.#task = { ...state, name, id, place, outline, moves: [], problems: [] };
    this.#countAsLeftOut(1);
    const isOwnStep = above && above.#task.key === 0 && place && place.item === undefined && place.round === undefined;
    if (!this.#keep(!!isOwnStep)) return;
    this.#context = impressionOf(execution);
    this.#task.input = preview(execution, execution.data.context);
  }

  get #now(): number {
    return performance.now() - this.#run.origin;
  }

  get #isKept(): boolean {
    return this.#task.key >= 0;
  }

  /** Puts it in the history, after those above it. One for which there was no room gets another try if it goes wrong. */
  #keep(matters: boolean): boolean {
    const { above } = this;
    if (this.#isKept) return true;
    if (above && !(matters ? above.#keep(true) : above.#isKept)) return false;
    this.#task.parent = above && above.#task.key;
    if (this.history.add(this.#run, this.#task, matters)) this.#countAsLeftOut(-1);
    return this.#isKept;
  }

  #countAsLeftOut(change: number): void {
    const { place } = this.#task;
    this.#run.summary.dropped += change;
    if (!place) return;
    const omitted = (this.above!.#task.omitted ??= {});
    omitted[place.group] = (omitted[place.group] ?? 0) + change;
    if (omitted[place.group] === 0) delete omitted[place.group];
    this.above!.touch();
  }

  #report(problem: Problem): void {
    if (this.#task.problems.length < PROBLEMS_PER_TASK) this.#task.problems.push(problem);
    this.history.index(this.#run, problem.reason);
  }

  touch(): void {
    this.history.touch(this.#run, this.#task);
  }

  hear(execution: Execution, event: string): void {
    const { outcome, attempts, steps } = execution;
    const task = this.#task;
    this.#eventAt = this.#now;
    if (event === 'input.parsed' && outcome.isUnderway && this.#isKept) {
      task.input = preview(execution, execution.data.input);
      task.isParsed = true;
    }
    if (event === 'condition.unmet' && outcome.isUnderway) (task.choices ??= {})[steps!.position] = 'passedOver';
    if (event === 'work.threw')
      this.#report(problemOf(execution, `Attempt ${attempts.current} threw`, attempts.thrown!.error));
    if (event === 'rollback.threw') this.#hearUndoThrow(execution);
    task.retries = attempts.current - 1;
  }

  /** The last attempt becomes a hook error, and is reported as one. */
  #hearUndoThrow(execution: Execution): void {
    const task = this.#task;
    const { attempt, exception } = execution.undo.rollback!.pass!;
    const problem = problemOf(execution, `Undo attempt ${attempt} threw`, exception!.error);
    task.undoError = problem.reason;
    if (exception!.delay === undefined) return;
    task.undoRetries = (task.undoRetries ?? 0) + 1;
    this.#report(problem);
  }

  /** Follows its undo, and what that means for the workflows above. */
  #review(execution: Execution): void {
    const task = this.#task;
    const [undo, outstanding] = [undoOf(execution), isOutstanding(execution)];
    const hasTurned = outstanding !== !!task.outstanding;
    if (undo === task.undo && !hasTurned) return;
    if (task.undo === 'failed' && undo !== 'failed') task.isUndoneLate = true;
    Object.assign(task, { undo, outstanding });
    this.touch();
    if (!hasTurned) return;
    this.#run.summary.outstanding += outstanding ? 1 : -1;
    if (outstanding) this.#run.reviews.set(task, () => this.#review(execution));
    else this.#run.reviews.delete(task);
    if (outstanding) this.#keepLate(execution);
    for (let run = execution.workflow, watch = this.above; run && watch; run = run.workflow, watch = watch.above) {
      watch.#review(run);
    }
  }

  #keepLate(execution: Execution): void {
    if (this.#isKept || !this.#keep(true)) return;
    Object.assign(this.#task, { input: preview(execution, execution.data.input), isParsed: true });
  }

  /** False if it has stayed where it was. */
  move(chart: ChartName, event: string, state: string, isLast = false): boolean {
    const { moves } = this.#task;
    const last = moves.at(-1);
    // A workflow stays in one state while step after step ends.
    if (event && state === last?.state && event !== 'cancel' && !event.endsWith('.threw')) return false;
    if (moves.length >= MOVES_PER_TASK) moves.splice(MOVES_PER_TASK / 2, 1);
    moves.push({ at: Math.max(last?.at ?? 0, isLast ? this.#now : this.#eventAt), chart, event, state });
    return state !== last?.state;
  }

  enter(execution: Execution, state: string): void {
    const task = this.#task;
    const arm = armOf(execution);
    if (arm !== undefined) (task.choices ??= {})[execution.steps!.position] = arm;
    this.#wait(waitOf(execution, state));
    if (task.end === undefined) task.status = task.waiting || state === 'waiting' ? 'waiting' : 'running';
    if (task.waiting) this.#keepLate(execution);
  }

  #wait(waiting: WaitReport | undefined): void {
    this.#run.summary.waiting += Number(!!waiting) - Number(!!this.#task.waiting);
    this.#task.waiting = waiting;
  }

  /** Takes in what a transition may have changed. */
  notice(execution: Execution): void {
    const { hookErrors } = execution.outcome;
    this.#review(execution);
    for (const { hook, error } of hookErrors.slice(this.#hookErrorsSeen)) {
      this.#report(problemOf(execution, `${hook} threw`, error));
    }
    this.#hookErrorsSeen = hookErrors.length;
  }

  stop(execution: Execution, chart: ChartName): void {
    const task = this.#task;
    if (execution.driver.isParked) {
      this.#run.summary.isParked = true;
      this.#run.reviews.clear();
      this.#context = undefined;
      return;
    }
    task.moves.push({ at: this.#now, chart, event: 'stopped', state: task.moves.at(-1)!.state });
    this.#wait(undefined);
    if (task.undo === 'running') task.undo = 'failed';
    if (chart !== 'rollback') this.end(execution, true);
  }

  end(execution: Execution, isStopped = false): void {
    const task = this.#task;
    if (task.end !== undefined) return;
    task.end = this.#now;
    const { verdict } = execution.outcome;
    const { exception } = execution.attempts;
    Object.assign(task, endingOf(execution), isStopped && { status: 'stopped', source: undefined });
    if (this.#context) task.changes = changesBetween(this.#context, impressionOf(execution));
    this.#context = undefined;
    const isTold = exception && Object.is(exception.error, verdict.cause);
    if (verdict.threw && !verdict.origin && !isTold)
      task.problems.unshift(problemOf(execution, 'Threw', verdict.cause));
    this.history.index(this.#run, task.reason, task.failure?.code);
    if (task.status === 'failed') this.#keepLate(execution);
    if (!this.above) Object.assign(this.#run.summary, { status: task.status, reason: task.reason, duration: task.end });
  }
}
