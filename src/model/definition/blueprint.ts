/** What a definition is made of, once its options have been checked. */
import { isObject, type Values } from '../../support/objects.js';
import type { Filter } from '../../support/report/filter.js';
import { BLUEPRINT } from '../../support/shared.js';
import type { Run } from '../../types/run.js';
import type { AnyTask } from '../../types/task.js';
import type { Layer } from '../config/layer.js';
import type { Group } from '../groups/group.js';
import type { Clause } from '../schema/contract.js';
import type { FailureSchemas } from './failures.js';
import type { WaitPlan } from './wait.js';

/** What bases, tasks and workflows inherit. */
export interface Heritage {
  readonly layers: readonly Layer[];
  readonly input: readonly Clause[];
  readonly returns: readonly Clause[];
  readonly services: Values;
  readonly failures: FailureSchemas;
}

export interface Blueprint extends Heritage {
  readonly kind: 'task' | 'workflow';
  readonly name: string;
  readonly description: string | undefined;
  readonly work: ((run: Run) => unknown) | undefined;
  /** Set in place of `work`. */
  readonly wait: WaitPlan | undefined;
  readonly rollback: ((run: Run) => unknown) | undefined;
  /** The definition that this one was derived from, by `extend` or by adding a group. */
  readonly parent: AnyTask | undefined;
  /** The group that this definition added to its parent's. Linking keeps a long chain of `.step` calls linear. */
  readonly group: Group | undefined;
  /** The filters that a workflow's steps set. Their secrets are in its context before they start. */
  readonly stepFilters: readonly Filter[];
  /** The services that it or its steps have no value for. */
  readonly needs: readonly string[];
}

export const isTask = (value: unknown): value is AnyTask => isObject(value) && BLUEPRINT in value;

export const blueprintOf = (task: AnyTask): Blueprint => (task as unknown as { [BLUEPRINT]: Blueprint })[BLUEPRINT];

export function* ancestry(task: AnyTask): Generator<AnyTask> {
  for (let link: AnyTask | undefined = task; link; link = blueprintOf(link).parent) yield link;
}

export const derivesFrom = (task: AnyTask, ancestor: AnyTask): boolean => [...ancestry(task)].includes(ancestor);

/** A workflow's groups, in the order that they run. */
export const groupsOf = (task: AnyTask): Group[] =>
  [...ancestry(task)].flatMap((link) => blueprintOf(link).group ?? []).reverse();
