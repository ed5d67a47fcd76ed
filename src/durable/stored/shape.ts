/** Fingerprints of all in a definition that decides which entry is which. */
import { createHash } from 'node:crypto';
import { CALLBACK_NAMES } from '../../model/config/layer.js';
import { planOf } from '../../model/config/plan.js';
import { blueprintOf, groupsOf } from '../../model/definition/blueprint.js';
import type { Group } from '../../model/groups/group.js';
import type { AnyTask } from '../../types/task.js';

export const digest = (data: unknown): string =>
  createHash('sha256').update(JSON.stringify(data)).digest('base64url').slice(0, 21);

/** What format 1 did not have. It is nothing for a group that could be written then, whose shape so stays the same. */
function additionsOf(group: Group): unknown[] {
  if (group.kind === 'branch') return [typeof group.by === 'string' && group.by, group.arms];
  if (group.kind === 'repeat') return [group.max];
  const isAsBefore = group.kind !== 'each' || (group.failuresInto === undefined && group.keepResults);
  return isAsBefore ? [] : [group.failuresInto, group.keepResults];
}

/** Every kind of group has the places that any kind had in format 1. */
function optionsOf(group: Group): unknown[] {
  const { kind, condition, input, breakpoints, concurrency, continueOnFailure, cancelOnFailure } = group;
  const merge = 'merge' in group ? typeof group.merge === 'string' && group.merge : 'last';
  const keys = ['as' in group ? group.as : 'item', 'into' in group ? group.into : undefined];
  return [kind, !!condition, !!input, breakpoints, concurrency, merge, ...keys, continueOnFailure, cancelOnFailure];
}

const treeOf = (task: AnyTask, detailsOf: (task: AnyTask) => unknown): unknown => [
  task.name,
  blueprintOf(task).wait?.kind ?? blueprintOf(task).kind,
  detailsOf(task),
  groupsOf(task).map((group) => [
    ...optionsOf(group),
    ...additionsOf(group),
    group.tasks.map((step) => treeOf(step, detailsOf)),
  ]),
];

/** What a task does before its outcome is one entry, so its middleware and earlier callbacks may change. */
function hooksOf(task: AnyTask): unknown {
  const { blueprint, hooks, settings, returnKeys } = planOf(task);
  const isWorkflow = blueprint.kind === 'workflow';
  const names = isWorkflow
    ? ['middleware', ...CALLBACK_NAMES]
    : CALLBACK_NAMES.filter((name) => /^on|Rollback/.test(name));
  const counts = Object.entries(hooks).flatMap(([name, list]) =>
    names.includes(name) && list.length > 0 ? `${name} ${list.length}` : [],
  );
  const checks = [blueprint.input.length > 0, blueprint.returns.some(({ schema }) => schema), returnKeys];
  const { rollbackOn, compensate, workflowBreakpoints, deprecated } = settings;
  const flow = isWorkflow && [checks, compensate, workflowBreakpoints, deprecated === 'refuse'];
  return [counts.sort(), !!blueprint.rollback, rollbackOn, flow];
}

function remembered(detailsOf: (task: AnyTask) => unknown): (task: AnyTask) => string {
  const known = new WeakMap<object, string>();
  return (task) => {
    const plan = planOf(task);
    if (!known.has(plan)) known.set(plan, digest(treeOf(task, detailsOf)));
    return known.get(plan)!;
  };
}

/** The steps alone, which are the same in every process whatever it has configured. */
export const stepsOf = remembered(() => null);

/** The steps, with their hooks and settings. */
export const shapeOf = remembered(hooksOf);
