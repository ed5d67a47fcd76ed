import type { Description, GroupDescription } from '../../types/description.js';
import type { AnyTask } from '../../types/task.js';
import { planOf } from '../config/plan.js';
import type { Group } from '../groups/group.js';
import { jsonSchemaOfLayers } from '../schema/json-schema.js';

export function describe(task: AnyTask): Description {
  const { blueprint, settings, groups } = planOf(task);
  const describeGroup = (group: Group): GroupDescription => ({
    kind: group.kind,
    tasks: group.tasks.map(describe),
    conditional: group.condition !== undefined,
    breakpoints: [...(group.breakpoints ?? settings.workflowBreakpoints)],
    continueOnFailure: group.continueOnFailure,
    ...(group.concurrency !== Infinity && { concurrency: group.concurrency }),
    ...group.details(describe),
  });
  return {
    name: blueprint.name,
    ...(blueprint.description !== undefined && { description: blueprint.description }),
    kind: blueprint.kind,
    tags: [...settings.tags],
    input: jsonSchemaOfLayers(blueprint.input),
    returns: jsonSchemaOfLayers(blueprint.returns),
    hasRollback: blueprint.rollback !== undefined,
    steps: groups.map(describeGroup),
  };
}
