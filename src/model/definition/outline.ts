import type { GroupOutline, Outline } from '../../types/outline.js';
import type { AnyTask } from '../../types/task.js';
import type { Group } from '../groups/group.js';
import { blueprintOf, groupsOf } from './blueprint.js';

const known = new WeakMap<AnyTask, Outline>();

const outlineOfGroup = (group: Group): GroupOutline => ({
  kind: group.kind,
  tasks: group.tasks.map(outlineOf),
  ...(group.condition && { conditional: true }),
  ...group.outline,
});

/** Unlike `describe`, it reads no schema and no setting, so it is the same in every process and cannot throw. */
export function outlineOf(task: AnyTask): Outline {
  if (!known.has(task)) {
    const { name, kind, wait } = blueprintOf(task);
    known.set(task, { name, kind, ...(wait && { wait: wait.kind }), groups: groupsOf(task).map(outlineOfGroup) });
  }
  return known.get(task)!;
}
