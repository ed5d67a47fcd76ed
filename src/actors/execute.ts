/** The ways to run a task. */
import { checker } from '../model/definition/checker.js';
import { faultOf } from '../model/faults/fault.js';
import { lineageOf } from '../model/result/result.js';
import type { Result } from '../types/result.js';
import type { ExecuteOptions } from '../types/run.js';
import type { AnyTask, ExecuteArguments, OptionsFrom, ResultFrom, TaskActor } from '../types/task.js';
import { prepare } from './prepare.js';
import { actorFor, run } from './start.js';

export { standaloneMachine } from './hosted.js';

export function execute(task: AnyTask, input: unknown, options?: ExecuteOptions): Promise<Result> {
  try {
    return run(prepare(task, input, options));
  } catch (mistake) {
    return Promise.reject(mistake as Error);
  }
}

export async function executeOrThrow(task: AnyTask, input: unknown, options?: ExecuteOptions): Promise<Result> {
  const execution = prepare(task, input, options);
  const result = await run(execution);
  if (!execution.settings.taskBreakpoints.includes(result.status)) return result;
  if (!lineageOf(result).verdict.threw) throw faultOf(result);
  if (execution.above) (execution.above.outcome.rethrown ??= []).push(result);
  throw result.cause;
}

/**
 * An XState actor for one run, not yet started.
 * @example
 * const actor = interpret(ChargeCard, { customerId: 'c1', cents: 500 });
 * actor.subscribe((snapshot) => console.log(snapshot.value));
 * const result = await toPromise(actor.start());
 */
export function interpret<Of extends AnyTask>(
  task: Of,
  ...[input, options]: ExecuteArguments<Of['~types']['input'], OptionsFrom<Of>>
): TaskActor<ResultFrom<Of>> {
  checker('interpret').task('the first argument', task);
  return actorFor(prepare(task, input, options)) as unknown as TaskActor<ResultFrom<Of>>;
}
