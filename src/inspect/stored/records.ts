/** A stored run's tree in the form that the page gets a live one in. */
import type { StepReport } from '../../types/operations.js';
import type { Outline } from '../../types/outline.js';
import { ROOM_FOR_TROUBLE, TASKS_PER_RUN } from '../limits.js';
import type { TaskRecord } from '../protocol.js';
import { besideErrors, cutToSize, errorsIn, shortened } from '../values.js';

const sizeOf = ({ steps }: StepReport): number => steps.reduce((sum, step) => sum + sizeOf(step), 1);

const isTroubled = (step: StepReport): boolean =>
  step.status === 'failed' || !!step.outstanding || !!step.waiting || step.steps.some(isTroubled);

export function recordsOf(
  root: StepReport,
  outline: Outline | undefined,
  createdAt: number,
): { tasks: TaskRecord[]; dropped: number } {
  const tasks: TaskRecord[] = [];
  let dropped = 0;

  function add(step: StepReport, parent: TaskRecord | undefined): void {
    const { name, status, id, place, choices, source, failure, waiting, abandoned, undo, outstanding } = step;
    const isOwnStep = parent?.key === 0 && place && place.item === undefined && place.round === undefined;
    if (
      tasks.length >= TASKS_PER_RUN &&
      !(tasks.length < TASKS_PER_RUN + ROOM_FOR_TROUBLE && (isOwnStep || isTroubled(step)))
    ) {
      dropped += sizeOf(step);
      if (parent && place) (parent.omitted ??= {})[place.group] = (parent.omitted[place.group] ?? 0) + 1;
      return;
    }
    const task: TaskRecord = {
      ...{ key: tasks.length, parent: parent?.key, version: 0, moves: [], problems: [] },
      ...{ name, status, id, place, choices, source, waiting, abandoned, undo, outstanding },
      outline: parent ? undefined : outline,
      start: step.startedAt === undefined ? (parent?.start ?? 0) : Math.max(0, step.startedAt - createdAt),
      end: step.endedAt === undefined ? undefined : Math.max(0, step.endedAt - createdAt),
      retries: Math.max(0, step.attempt - 1),
      reason: step.reason && shortened(step.reason),
      undoError: step.undoError && shortened(step.undoError),
      failure: failure && { code: failure.code, data: cutToSize(failure.data) },
      ...{ errors: errorsIn(step.metadata), metadata: cutToSize(besideErrors(step.metadata)) },
      ...{ input: cutToSize(step.input), isParsed: true, output: cutToSize(step.output) },
    };
    tasks.push(task);
    for (const inner of step.steps) add(inner, task);
  }

  add(root, undefined);
  return { tasks, dropped };
}
