/** Definitions by name, which is all that storage knows of them. */
import { defineTask } from '../define/define.js';
import { groupsOf } from '../model/definition/blueprint.js';
import type { AnyTask } from '../types/task.js';

export class Catalogue {
  readonly #tasks = new Map<string, AnyTask>();

  /** Takes the definitions and all their steps. Of two with one name, the outer is kept. */
  constructor(tasks: readonly AnyTask[]) {
    const all = new Set(tasks);
    for (const task of all) {
      if (!this.#tasks.has(task.name)) this.#tasks.set(task.name, task);
      for (const step of groupsOf(task).flatMap((group) => group.tasks)) all.add(step);
    }
  }

  has(task: AnyTask): boolean {
    return this.#tasks.get(task.name) === task;
  }

  /** For an unknown name, a definition that has nothing but that name. */
  readonly named = (name: string): AnyTask => {
    if (!this.#tasks.has(name)) {
      const work = (): never => {
        throw new Error(`${name} is known here only by its name, from a stored result.`);
      };
      this.#tasks.set(name, defineTask({ name, work }));
    }
    return this.#tasks.get(name)!;
  };
}
