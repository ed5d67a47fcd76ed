/** The phase in which a wait waits, and the work that then gives its answer. */
import { checker } from '../../model/definition/checker.js';
import { toDeadline, toWaitKey, type Deadline, type WaitPlan } from '../../model/definition/wait.js';
import { andThen, type Awaitable } from '../../support/async.js';
import type { Values } from '../../support/objects.js';
import type { Run } from '../../types/run.js';
import { executionOf } from '../calls/frame.js';
import { invoke } from '../calls/invoke.js';
import { expiryOf } from '../cancel/cancel.js';
import { declaredIn } from '../contract/returned.js';
import { report } from '../logging/report.js';
import type { Execution } from '../run/execution.js';
import { dropEarlierAnswer } from './earlier.js';

/** What a run is waiting for. */
export interface Awaited {
  readonly name: string;
  readonly key: string | undefined;
  /** False for a sleep. */
  readonly takesAnswer: boolean;
  /** How long it waits at most, and when that is up, in milliseconds since 1970. */
  readonly ms: number | undefined;
  readonly until: number | undefined;
}

export interface Waiting {
  readonly awaited: Awaited;
  /** Set if it had begun on an earlier worker. */
  readonly isResumed?: boolean;
  answer?: Values | undefined;
  /** Set while it waits. */
  withdraw?: (() => void) | undefined;
}

type Terms = Pick<Awaited, 'key' | 'ms' | 'until'>;

function timeOf(deadline: Deadline | undefined): Omit<Terms, 'key'> {
  if (deadline === undefined) return { ms: undefined, until: undefined };
  const now = Date.now();
  const until = typeof deadline === 'number' ? Math.ceil(now + deadline) : Number(deadline);
  return { ms: typeof deadline === 'number' ? deadline : Math.max(0, until - now), until };
}

function termsOf({ kind, key, deadline }: WaitPlan, run: Run): Awaitable<Terms> {
  const check = checker(run.name);
  const checked = (given: unknown): Deadline | undefined =>
    kind === 'answer' && (given === undefined || given === null || given === Infinity)
      ? undefined
      : toDeadline(check, `what ${kind === 'sleep' ? "sleep's function" : 'timeout'} returns`, given, true);
  return andThen(key && andThen(key(run), (given) => toWaitKey(check, 'what key returns', given)), (key) =>
    andThen(typeof deadline === 'function' ? deadline(run) : deadline, (given) => ({ key, ...timeOf(checked(given)) })),
  );
}

export function prepareWait(execution: Execution): void {
  const plan = execution.plan.blueprint.wait!;
  invoke(execution, {
    hook: 'wait',
    isDecision: true,
    fn: (run) => termsOf(plan, run),
    done(ending, terms) {
      if (ending === 'returned') {
        const { key, ms, until } = terms as Terms;
        const takesAnswer = plan.kind === 'answer';
        const awaited = { name: execution.task.name, key, takesAnswer, ms, until };
        execution.waiting = { awaited, isResumed: execution.attempts.hasWaited };
        execution.attempts.hasWaited = true;
      }
      execution.link.send('wait.prepared');
    },
  });
}

export function beginWait(execution: Execution): void {
  const { driver, link } = execution;
  const waiting = execution.waiting!;
  if (!waiting.isResumed) report.waiting(execution, waiting.awaited);
  waiting.withdraw = driver.wait(execution, waiting.awaited, (answer) => {
    waiting.answer = answer;
    link.send(answer ? 'wait.answered' : 'wait.expired');
  });
  link.onRelease(() => endWait(execution));
}

export function endWait({ waiting }: Execution): void {
  const { withdraw } = waiting!;
  waiting!.withdraw = undefined;
  withdraw?.();
}

export function failOnDeadline(execution: Execution): void {
  const { reason, cause } = expiryOf(execution, execution.waiting!.awaited.ms!);
  dropEarlierAnswer(execution, {});
  execution.outcome.fail('timeout', reason, cause);
}

/** A wait's work. An answer is found by name, so it may have been checked against a definition with more keys. */
export function giveAnswer(run: Run): Values | undefined {
  const execution = executionOf(run);
  const { answer } = execution.waiting!;
  if (!answer) return undefined;
  dropEarlierAnswer(execution, answer);
  return declaredIn(execution, answer);
}
