import type { Description, GroupDescription } from '../../types/description.js';
import type { AnyTask } from '../../types/task.js';
import { planOf } from '../config/plan.js';
import type { Group } from '../groups/group.js';
import { jsonSchemaOf, jsonSchemaOfLayers } from '../schema/json-schema.js';
import type { WaitPlan } from './wait.js';

const describeWait = ({ kind, deadline, key }: WaitPlan): NonNullable<Description['wait']> => ({
  kind,
  ...(typeof deadline === 'number' && { milliseconds: deadline }),
  ...(key && { keyed: true }),
});

export function describe(task: AnyTask): Description {
  const { blueprint, settings, groups } = planOf(task);
  const { failures, services, wait } = blueprint;
  const describeGroup = (group: Group): GroupDescription => {
    const tasks = group.tasks.map(describe);
    return {
      kind: group.kind,
      tasks,
      conditional: group.condition !== undefined,
      breakpoints: [...(group.breakpoints ?? settings.workflowBreakpoints)],
      continueOnFailure: group.continueOnFailure,
      ...(group.concurrency !== Infinity && { concurrency: group.concurrency }),
      ...group.details(tasks),
    };
  };
  const schemas = Object.entries(failures).map(([code, schema]) => [code, jsonSchemaOf(schema)] as const);
  return {
    name: blueprint.name,
    ...(blueprint.description !== undefined && { description: blueprint.description }),
    kind: blueprint.kind,
    tags: [...settings.tags],
    input: jsonSchemaOfLayers(blueprint.input),
    returns: jsonSchemaOfLayers(blueprint.returns),
    ...(schemas.length > 0 && { failures: Object.fromEntries(schemas) }),
    ...(Object.keys(services).length > 0 && { services: Object.keys(services) }),
    ...(wait && { wait: describeWait(wait) }),
    hasRollback: blueprint.rollback !== undefined,
    steps: groups.map(describeGroup),
  };
}
