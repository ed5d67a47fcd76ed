/** The objects that `defineTask` and `defineWorkflow` give. Their public types are in `types/`. */
import type { AnyStateMachine } from 'xstate';
import { execute, executeOrThrow, standaloneMachine } from '../actors/execute.js';
import { blueprintOf, type Blueprint } from '../model/definition/blueprint.js';
import { checker } from '../model/definition/checker.js';
import { describe } from '../model/definition/describe.js';
import { needsOf } from '../model/definition/services.js';
import { toBranchGroup } from '../model/groups/branch.js';
import { toEachGroup } from '../model/groups/each.js';
import type { Group } from '../model/groups/group.js';
import { toParallelGroup } from '../model/groups/parallel.js';
import { toRepeatGroup } from '../model/groups/repeat.js';
import { toStepGroup } from '../model/groups/step.js';
import { BLUEPRINT, INSPECT } from '../support/shared.js';
import type { Description } from '../types/description.js';
import type { Result } from '../types/result.js';
import type { ExecuteOptions } from '../types/run.js';
import type { AnyTask } from '../types/task.js';
import { toBlueprint } from './options.js';

export class Definition {
  readonly name: string;
  readonly description: string | undefined;
  readonly #blueprint: Blueprint;
  #machine: AnyStateMachine | undefined;

  constructor(blueprint: Blueprint) {
    this.name = blueprint.name;
    this.description = blueprint.description;
    this.#blueprint = blueprint;
    Object.freeze(this);
  }

  get [BLUEPRINT](): Blueprint {
    return this.#blueprint;
  }

  protected get task(): AnyTask {
    return this as unknown as AnyTask;
  }

  get machine(): AnyStateMachine {
    return (this.#machine ??= standaloneMachine(this.task));
  }

  execute(input?: unknown, options?: ExecuteOptions): Promise<Result> {
    return execute(this.task, input, options);
  }

  executeOrThrow(input?: unknown, options?: ExecuteOptions): Promise<Result> {
    return executeOrThrow(this.task, input, options);
  }

  extend(options: unknown): Definition {
    return define(toBlueprint(this.#blueprint.kind, options, this.#blueprint, this.task));
  }

  describe(): Description {
    return describe(this.task);
  }

  [INSPECT](): string {
    return `[${this.#blueprint.kind} ${this.name}]`;
  }
}

class WorkflowDefinition extends Definition {
  step(tasks: unknown, options?: unknown): Definition {
    return this.#with(toStepGroup(checker(this.name), tasks, options));
  }

  parallel(tasks: unknown, options?: unknown): Definition {
    return this.#with(toParallelGroup(checker(this.name), tasks, options));
  }

  each(items: unknown, task: unknown, options?: unknown): Definition {
    return this.#with(toEachGroup(checker(this.name), items, task, options));
  }

  branch(by: unknown, arms: unknown, options?: unknown): Definition {
    return this.#with(toBranchGroup(checker(this.name), by, arms, options));
  }

  repeat(tasks: unknown, options?: unknown): Definition {
    return this.#with(toRepeatGroup(checker(this.name), tasks, options));
  }

  #with(group: Group): Definition {
    const filters = group.tasks.map(blueprintOf).flatMap(({ layers, stepFilters }) => {
      const { filter } = layers.findLast(({ settings }) => settings.filter)?.settings ?? {};
      return filter ? [filter, ...stepFilters] : stepFilters;
    });
    const blueprint = this[BLUEPRINT];
    return define({
      ...blueprint,
      parent: this.task,
      group,
      stepFilters: [...new Set([...blueprint.stepFilters, ...filters])],
      needs: needsOf(blueprint.services, [
        ...blueprint.needs,
        ...group.tasks.flatMap((task) => blueprintOf(task).needs),
      ]),
    });
  }
}

export const define = (blueprint: Blueprint): Definition =>
  blueprint.kind === 'task' ? new Definition(blueprint) : new WorkflowDefinition(blueprint);

/** `extend`, for the library's own code. */
export const derive = (task: AnyTask, options: object): AnyTask =>
  (task as unknown as Definition).extend(options) as unknown as AnyTask;
