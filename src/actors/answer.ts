import type { AnyActorRef } from 'xstate';
import { readAnswer, type CheckedAnswer } from '../model/definition/answers.js';
import { checker } from '../model/definition/checker.js';
import type { Execution } from '../runtime/run/execution.js';
import { isThenable, type Awaitable } from '../support/async.js';
import { isObject } from '../support/objects.js';
import type { AnyTask } from '../types/task.js';
import type { Answer, AnswerReceipt } from '../types/wait.js';
import { executionBehind } from './inspection.js';

/** The check of the last answer to each run, while that takes time. */
const checks = new WeakMap<Execution, Promise<unknown>>();

function post(execution: Execution, checking: Awaitable<CheckedAnswer>): Awaitable<AnswerReceipt> {
  const deliver = (checked: CheckedAnswer): AnswerReceipt => execution.family.mailbox.post(execution, checked);
  const before = checks.get(execution);
  if (!before && !isThenable(checking)) return deliver(checking);
  // Answers keep their order of arrival, however long each takes to check.
  const posted = Promise.allSettled([before, checking]).then(async () => deliver(await checking));
  const forget = (): void => void (checks.get(execution) === posted && checks.delete(execution));
  checks.set(execution, posted);
  posted.then(forget, forget);
  return posted;
}

/**
 * Gives a wait in this actor's run its answer, which is kept if the wait has not begun. It rejects with `AnswerError` if
 * the value fails the wait's `returns`.
 * @example await answer(actor, Approval, { approved: true }, { key: 'ann', id: click.id });
 */
export const answer = (async (actor: AnyActorRef, wait: AnyTask, value?: unknown, options?: unknown) => {
  const execution = isObject(actor) ? executionBehind(actor) : undefined;
  if (!execution)
    return checker('answer').expected('the first argument', 'an actor from interpret() or Task.machine', actor);
  return post(execution, readAnswer(wait, value, options));
}) as Answer;
