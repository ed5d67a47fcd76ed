/** Keeping `outstanding` and `rolledBack` true to what has happened. */
import { asResult } from '../../model/result/result.js';
import type { Values } from '../../support/objects.js';
import { LINEAGE } from '../../support/shared.js';
import type { Execution } from '../run/execution.js';
import { windingUpIn } from './cancelled-calls.js';

/** Whether there is work that a rollback would take back. */
export const canUndo = ({ plan: { blueprint }, settings }: Execution): boolean =>
  blueprint.rollback !== undefined || (blueprint.kind === 'workflow' && settings.compensate);

/** A stand-in is seen as the run that it undoes. */
const callerOf = ({ above }: Execution): Execution | undefined => above && (above.undo.original ?? above);

/** Each run before its steps, as declared. */
function inOrder(runs: Iterable<Execution>): Execution[] {
  const paths = Array.from(runs, (run) => {
    const path: number[] = [];
    for (let link = run; link.above; link = link.above) {
      const { step, index } = link.placement;
      path.push(step?.position ?? index, step?.group ?? -1);
    }
    return { run, path: path.reverse() };
  });
  paths.sort(({ path: one }, { path: other }) => {
    const at = one.findIndex((number, place) => number !== other[place]);
    return at < 0 || at >= other.length ? one.length - other.length : one[at]! - other[at]!;
  });
  return paths.map(({ run }) => run);
}

/** The runs, of this one and all nested in it, whose effect is outstanding. */
export const outstandingIn = (execution: Execution): Execution[] =>
  inOrder((execution.undo.original ?? execution).undo.outstanding ?? []);

/** Tells the runs above whether the run's own effect is outstanding. A task that executes a workflow must not hide that. */
export function review(execution: Execution): void {
  const subject = execution.undo.original ?? execution;
  const isOutstanding = subject.undo.isOutstanding && canUndo(subject);
  if (isOutstanding === (subject.undo.outstanding?.has(subject) ?? false)) return;
  for (let run: Execution | undefined = subject; run; run = callerOf(run)) {
    (run.undo.outstanding ??= new Set())[isOutstanding ? 'add' : 'delete'](subject);
    run.family.noteOwing(run);
  }
}

/** Brings the run's result up to date. */
export function tally(execution: Execution): void {
  const run = execution.undo.original ?? execution;
  const { undo, outcome } = run;
  const { result } = outcome;
  if (!result || run.family.isSealed) return;
  const isOver = undo.stage === 'ended' || undo.rollback?.isDecided === true;
  const windingUp = undo.cancelledCalls ? windingUpIn(run) : undefined;
  result.rolledBack = isOver && canUndo(run) && !undo.outstanding?.size && !windingUp?.length;
  if (windingUp?.length) {
    undo.outstanding ??= new Set();
    run.family.noteOwing(run);
  }
  if (!undo.outstanding) return;
  const runs = inOrder(new Set([...undo.outstanding, ...(windingUp ?? [])]));
  result.outstanding = Object.freeze(runs.flatMap(({ outcome }) => (outcome.result ? asResult(outcome.result) : [])));
  result[LINEAGE].owner = run;
}

/** Lists a run as outstanding for an effect that no rollback has been able to take up. */
export function markOutstanding(execution: Execution, output = (): Values => execution.output.asItStood()): void {
  execution.undo.extent = 'wholly';
  execution.undo.debts.all.push({ state: 'left', output });
  review(execution);
}
