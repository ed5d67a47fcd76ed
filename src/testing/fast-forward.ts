/** Running a workflow's waits in no time. */
import { prepare } from '../actors/prepare.js';
import { run } from '../actors/start.js';
import { readAnswer } from '../model/definition/answers.js';
import { checker } from '../model/definition/checker.js';
import { cancel, cancellationOf } from '../runtime/cancel/cancel.js';
import type { Execution } from '../runtime/run/execution.js';
import type { Awaited } from '../runtime/wait/wait.js';
import type { Values } from '../support/objects.js';
import { show } from '../support/text.js';
import type { Result } from '../types/result.js';
import type { AnyTask, ExecuteArguments, InputFrom, OptionsFrom, ResultFrom } from '../types/task.js';
import type { AnswerFrom, AnswerOptions, AnyWait } from '../types/wait.js';
import { SkippingClock } from './skipping-clock.js';

/** An answer that a test has ready. */
export interface PlannedAnswer<Of extends AnyWait = AnyWait> extends AnswerOptions {
  wait: Of;
  value?: AnswerFrom<Of> | undefined;
  /** When it is sent, in skipped milliseconds from the start. Default: before the run starts. */
  after?: number | undefined;
}

export interface FastForwardOptions<Waits extends readonly AnyWait[] = readonly AnyWait[]> {
  answers?: { readonly [At in keyof Waits]: PlannedAnswer<Waits[At]> } | undefined;
}

/** The waits in a run, or nothing while any of its code is at work. */
function waitsIn(root: Execution): Awaited[] | undefined {
  const runs = [root];
  const waits: Awaited[] = [];
  for (const { waiting, link, calls, steps } of runs) {
    const nested = calls.frames.flatMap((frame) => [...(frame.nested ?? [])]);
    const undone = steps?.undoing?.link.actor ? [steps.undoing] : [];
    if (waiting?.withdraw) waits.push(waiting.awaited);
    else if (!link.delay && nested.length + undone.length === 0) return undefined;
    else if (steps && calls.isBusy && !nested.some(({ placement }) => !placement.step)) return undefined;
    runs.push(...nested, ...undone);
  }
  return waits;
}

function plan(subject: string, answers: unknown = []): PlannedAnswer[] {
  const check = checker(subject);
  return check.list('answers', answers).map((given) => {
    const planned = check.object('each of answers', given, 'key in an answer', ['wait', 'value', 'key', 'id', 'after']);
    if (planned.after !== undefined) check.duration('after', planned.after);
    return planned as unknown as PlannedAnswer;
  });
}

/** Drives the clock to the run's end. Gives the waits that nothing would ever have ended, for which it cancelled the run. */
async function skipToEnd(execution: Execution, clock: SkippingClock): Promise<Awaited[] | undefined> {
  let endless: Awaited[] | undefined;
  for (await clock.turn(); execution.link.actor; await clock.turn()) {
    const waits = waitsIn(execution);
    if (!waits) await clock.followRealTime();
    else if (!clock.skipToNextTimer()) {
      // A cancel does not reach a wait inside an undo.
      if (endless) return waits;
      endless = waits;
      cancel(execution, cancellationOf(execution));
    }
  }
  return endless;
}

/** `fastForward`, with the name to blame for a mistake. */
export async function runSkippingTime(subject: string, task: AnyTask, input: unknown, given: Values): Promise<Result> {
  const { answers, ...options } = given;
  const check = checker(subject);
  if (options.clock !== undefined) check.fail('it brings a clock of its own, so it takes none.');
  const clock = new SkippingClock();
  const execution = prepare(task, input, { ...options, clock });
  const planned = [];
  for (const { wait, value, key, id, after } of plan(subject, answers)) {
    const checked = await readAnswer(wait, value, { key, id });
    const send = (): unknown => execution.family.mailbox.post(execution, checked);
    if (after === undefined) send();
    else planned.push(clock.setTimeout(send, after));
  }
  const running = run(execution);
  // It rejects only for a fault in the library, which is passed on below.
  running.catch(() => execution.link.release());
  const endless = await skipToEnd(execution, clock);
  for (const timer of planned) clock.clearTimeout(timer);
  clock.stopSkipping();
  if (!endless) return running;
  const names = endless.map(({ name, key }) => (key === undefined ? name : `${name} (key ${show(key)})`));
  return check.fail(`${task.name} would wait for ever for ${names.join(', ')}. Add it to "answers".`);
}

/**
 * Executes a task, and skips time whenever it is only waiting: for a sleep, a wait's timeout, or a loop's or a retry's
 * delay. Work takes real time. It rejects if the run would wait for ever.
 * @example await fastForward(Refund, input, { answers: [{ wait: Approval, value: { approved: true }, after: 2 * DAY }] });
 */
export async function fastForward<Of extends AnyTask, const Waits extends readonly AnyWait[] = []>(
  task: Of,
  ...[input, options]: ExecuteArguments<InputFrom<Of>, Omit<OptionsFrom<Of>, 'clock'> & FastForwardOptions<Waits>>
): Promise<ResultFrom<Of>> {
  checker('fastForward').task('the first argument', task);
  return (await runSkippingTime('fastForward', task, input, { ...options })) as ResultFrom<Of>;
}
