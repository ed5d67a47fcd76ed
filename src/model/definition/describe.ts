import type { Values } from '../../support/objects.js';
import type { Description, GroupDescription } from '../../types/description.js';
import type { AnyTask } from '../../types/task.js';
import { planOf } from '../config/plan.js';
import type { Group } from '../groups/group.js';
import type { Clause } from '../schema/contract.js';

type Converter = { jsonSchema?: { input(options: object): Values } };

/** What JSON Schema cannot say, such as a `Date` or a refinement, is left open. */
function jsonSchemaOf({ schema, keys = [], required }: Clause): Values {
  const converter = (schema?.['~standard'] as Converter | undefined)?.jsonSchema;
  const converted = converter?.input({ target: 'draft-2020-12', libraryOptions: { unrepresentable: 'any' } });
  return converted
    ? { ...converted }
    : { type: 'object', properties: Object.fromEntries(keys.map((key) => [key, {}])), required: [...required] };
}

/** Layers read as one object where that says the same, and as `allOf` otherwise. */
function combine(clauses: readonly Clause[]): Values {
  const schemas = clauses.map(jsonSchemaOf);
  if (schemas.length === 1) return schemas[0]!;
  const properties = schemas.flatMap((schema) => Object.entries(schema.properties ?? {}));
  const isSimple = (schema: Values): boolean =>
    Object.keys(schema).every((key) => ['$schema', 'type', 'properties', 'required'].includes(key));
  if (schemas.every(isSimple) && new Set(properties.map(([key]) => key)).size === properties.length) {
    const required = schemas.flatMap((schema) => (schema.required ?? []) as string[]);
    return { type: 'object', properties: Object.fromEntries(properties), required };
  }
  // An id keeps each part's own references pointing into that part.
  return { type: 'object', allOf: schemas.map((schema, index) => ({ $id: `layer-${index}`, ...schema })) };
}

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
    input: combine(blueprint.input),
    returns: combine(blueprint.returns),
    hasRollback: blueprint.rollback !== undefined,
    steps: groups.map(describeGroup),
  };
}
