import type { GroupOutline, Outline } from '../../types/outline.js';
import type { AnyTask } from '../../types/task.js';
import { blueprintOf, groupsOf } from './blueprint.js';
import type { Group } from '../groups/group.js';

const known = new WeakMap<AnyTask, Outline>();

const outlineOfGroup = ({ kind, tasks, condition, as }: Group): GroupOutline => ({
  kind,
  tasks: tasks.map(outlineOf),
  ...(condition && { conditional: true }),
  ...(kind === 'each' && { key: as }),
});

/** Unlike `describe`, it reads no schema and no setting, so it is the same in every process and cannot throw. */
export function outlineOf(task: AnyTask): Outline {
  if (!known.has(task)) {
    const { name, kind } = blueprintOf(task);
    known.set(task, { name, kind, groups: groupsOf(task).map(outlineOfGroup) });
  }
  return known.get(task)!;
}
