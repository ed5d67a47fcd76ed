import { checker } from '../../../model/definition/checker.js';
import { TimeoutError } from '../../../model/faults/timeout-error.js';
import type { RepeatGroup } from '../../../model/groups/repeat.js';
import { andThen, type Awaitable } from '../../../support/async.js';
import type { Run } from '../../../types/run.js';
import { invoke } from '../../calls/invoke.js';
import { OpenGroup } from '../open-group.js';
import { notePlace, type Step } from '../steps.js';

/** What `until` said after a round, and how long to wait before the next. */
interface RoundVerdict {
  readonly isDone: boolean;
  readonly delay: number;
}

/** `.repeat`: the tasks again and again. Their positions run on from round to round. */
export class OpenRepeat extends OpenGroup<RepeatGroup> {
  /** From 1. */
  round = 1;
  verdict: RoundVerdict | undefined;

  get isLastRound(): boolean {
    return this.round >= this.group.max;
  }

  override get endsWithLastStep(): boolean {
    return false;
  }

  override take(): Step {
    const { tasks } = this.group;
    const position = this.next++;
    return { task: tasks[position % tasks.length]!, position };
  }

  override leave(step: Step): void {
    notePlace(step, `round: ${this.round}`);
  }

  #verdictOn(run: Run, isDone: boolean): Awaitable<RoundVerdict> {
    const { delay } = this.group;
    if (isDone || this.isLastRound) return { isDone, delay: 0 };
    return andThen(typeof delay === 'number' ? delay : delay(this.round, run), (ms) => ({
      isDone,
      delay: checker(run.name).duration("what a loop's delay returns", ms),
    }));
  }

  askUntil(): void {
    invoke(this.workflow, {
      hook: 'until',
      isDecision: true,
      fn: (run) => andThen(this.group.until(run), (isDone) => this.#verdictOn(run, Boolean(isDone))),
      done: (ending, verdict) => {
        this.verdict = ending === 'returned' ? (verdict as RoundVerdict) : undefined;
        this.workflow.link.send('until.asked');
      },
    });
  }

  beginRound(): void {
    this.round += 1;
    this.end += this.group.tasks.length;
    this.steps.length = 0;
  }

  failOnRounds(): void {
    const reason = this.workflow.language.outOfRounds(this.group.max);
    this.workflow.outcome.fail('timeout', reason, new TimeoutError(reason));
  }
}
