/** Proving that a workflow's undos restore the world, wherever it fails. */
import { execute } from '../actors/execute.js';
import { derive } from '../define/definition.js';
import { formatChain } from '../kit/format-chain.js';
import { blueprintOf, groupsOf } from '../model/definition/blueprint.js';
import { checker } from '../model/definition/checker.js';
import type { RunChain } from '../model/result/chain.js';
import { isUndoHook } from '../runtime/outcome/thrown.js';
import type { Awaitable } from '../support/async.js';
import { fullReasonFor } from '../support/report/reason.js';
import type { Result } from '../types/result.js';
import type { Run } from '../types/run.js';
import type { AnyTask, InputFrom, OptionsFrom } from '../types/task.js';
import type { AnyWait } from '../types/wait.js';
import { runSkippingTime, type FastForwardOptions } from './fast-forward.js';
import { withRule } from './rules.js';
import { checkFailOptions, failing, type FailOptions } from './stand-ins.js';

/** One run of `checkRollbacks`. */
export interface RollbackCheck {
  /** The step that was to fail. */
  readonly step: AnyTask;
  /** False if this input does not lead to the step. The workflow was then failed at its end. */
  readonly reached: boolean;
  readonly result: Result;
}

type Path = readonly { group: number; position: number }[];

function stepsOf(workflow: AnyTask): { step: AnyTask; path: Path }[] {
  return groupsOf(workflow).flatMap(({ tasks }, group) =>
    tasks.flatMap((task, position) => {
      const inner = blueprintOf(task).kind === 'workflow' ? stepsOf(task) : [{ step: task, path: [] }];
      return inner.map(({ step, path }) => ({ step, path: [{ group, position }, ...path] }));
    }),
  );
}

const hasWaits = (task: AnyTask): boolean =>
  blueprintOf(task).wait !== undefined ||
  groupsOf(task).some((group) => group.kind === 'repeat' || group.tasks.some(hasWaits));

/** A path, unlike a task, tells apart two uses of one task. */
function changeAt(task: AnyTask, [first, ...rest]: Path, change: (task: AnyTask) => AnyTask): AnyTask {
  if (!first || blueprintOf(task).kind === 'task') return change(task);
  return withRule(task, (inner, { isDirect, step }) =>
    isDirect && step?.group === first.group && step.position === first.position
      ? changeAt(inner, rest, change)
      : undefined,
  );
}

/**
 * Runs a workflow once for each of its steps, failing that step, and calls `verify` after each run.
 * It rejects, naming the step, if `verify` throws or returns `false`, if an undo throws, or if anything is left outstanding.
 * Waits take no time, and get the `answers` as under `fastForward`.
 * @example await checkRollbacks(PlaceOrder, order, async () => expect(await stockLeft()).toEqual(before));
 */
export async function checkRollbacks<Of extends AnyTask, const Waits extends readonly AnyWait[] = []>(
  workflow: Of,
  input: InputFrom<Of> | (() => Awaitable<InputFrom<Of>>),
  verify: (check: RollbackCheck) => unknown,
  options: Pick<FailOptions, 'when'> & Pick<OptionsFrom<Of>, 'services'> & FastForwardOptions<Waits> = {},
): Promise<RollbackCheck[]> {
  const check = checker('checkRollbacks');
  const steps = stepsOf(check.task('the first argument', workflow));
  if (steps.length === 0) check.fail(`${workflow.name} has no steps.`);
  check.fn('verify', verify);
  checkFailOptions('checkRollbacks', options, ['when', 'answers', 'services']);
  const { answers, services } = options;
  const checks: RollbackCheck[] = [];
  for (const { step, path } of steps) {
    let [reached, ended] = [false, false];
    // A run that gets past the step, or passes it over, must leave nothing behind either.
    const failAtEnd = (run: Run): never => ((ended = true), run.fail('Failed by the test, at the end'));
    const changed = changeAt(workflow, path, (task) => failing(task, options, () => (reached = true)));
    const given: unknown = typeof input === 'function' ? await input() : input;
    const ending = derive(changed, { callbacks: { afterExecution: failAtEnd } });
    const result = await (answers || hasWaits(workflow)
      ? runSkippingTime('checkRollbacks', ending, given, { answers, services })
      : execute(ending, given, { services }));
    const problem = (what: string, cause?: unknown): Error =>
      new Error(`With ${step.name} made to fail, ${what}\n\n${formatChain(result)}\n`, { cause });
    if (!reached && !ended) {
      const wanted = hasWaits(workflow) ? 'input and answers that succeed' : 'input that succeeds';
      throw problem(`${workflow.name} ended before that step. Give it ${wanted}.`);
    }
    const lost = result.chain.results.flatMap((run) => run.hookErrors).find(({ hook }) => isUndoHook(hook));
    const outstanding = new Set(result.chain.results.flatMap((run) => run.outstanding).map(({ task }) => task.name));
    const left = outstanding.size > 0 ? `This is left outstanding: ${[...outstanding].join(', ')}.` : '';
    if (lost) throw problem(`an undo threw. ${left}`.trim(), lost.error);
    if (left) throw problem(`work was abandoned. ${left}`);
    const done: RollbackCheck = { step, reached, result };
    let verdict: unknown;
    try {
      verdict = await verify(done);
    } catch (error) {
      throw problem(`verify threw: ${fullReasonFor(error, (result.chain as RunChain).isSecret)}`, error);
    }
    if (verdict === false) throw problem('verify returned false.');
    checks.push(done);
  }
  return checks;
}
