/** Tasks that user code executes. They are part of the function that called them, and are stored with its entry. */
import { derive } from '../../define/definition.js';
import type { RunResult } from '../../model/result/result.js';
import { stands } from '../../runtime/calls/root-success.js';
import { Execution } from '../../runtime/run/execution.js';
import { beneath } from '../../runtime/run/placement.js';
import { putAll } from '../../support/objects.js';
import type { HookError, Result } from '../../types/result.js';
import type { Catalogue } from '../catalogue.js';
import type { StoredResults } from '../stored/format.js';
import { decodeResults, encodeResults, type ToStore } from '../stored/results.js';

export class NestedRuns {
  readonly #owners = new WeakMap<Execution, Execution>();
  readonly #unstored = new WeakMap<Execution, Execution[]>();
  /** Every run of the chain, by id. */
  readonly #runs = new Map<string, { readonly result: unknown }>();

  /** `onStored` is told of each run whose `onRootSuccess` callbacks now need entries of their own. */
  constructor(
    readonly catalogue: Catalogue,
    private readonly onStored: (execution: Execution) => void,
  ) {}

  readonly find = (id: string): Result | undefined => this.#runs.get(id)?.result as Result | undefined;

  note(execution: Execution, isNested: boolean): void {
    this.#runs.set(execution.id, execution.outcome);
    if (!isNested) return;
    const above = execution.above!;
    const owner = this.#owners.get(above) ?? above;
    this.#owners.set(execution, owner);
    if (!this.#unstored.get(owner)?.push(execution)) this.#unstored.set(owner, [execution]);
  }

  /** Those under the owner that have ended since its last entry. */
  store(owner: Execution): StoredResults | undefined {
    const runs = this.#unstored.get(owner) ?? [];
    const ended = runs.filter((run) => run.outcome.result && !run.link.actor);
    if (ended.length === 0) return undefined;
    this.#unstored.set(
      owner,
      runs.filter((run) => run.link.actor),
    );
    const toStore = (run: Execution): ToStore => {
      const { task, plan, above } = run;
      const { input, locals } = run.data;
      const awaitsRoot = plan.hooks.onRootSuccess.length > 0 && stands(run);
      const hasOwnCallbacks = plan.blueprint.layers.some(({ adds }) => adds.some(([name]) => name === 'onRootSuccess'));
      this.#owners.delete(run);
      if (awaitsRoot) this.onStored(run);
      return {
        result: this.find(run.id)!,
        parent: above!.id,
        awaitsRoot: awaitsRoot ? { input, locals, isListed: this.catalogue.has(task) || !hasOwnCallbacks } : undefined,
      };
    };
    return encodeResults(ended.map(toStore), owner.data.context);
  }

  restore(owner: Execution, stored: StoredResults): void {
    const destination = {
      chain: owner.chain,
      taskNamed: this.catalogue.named,
      find: this.find,
      owner: { index: owner.placement.index, context: owner.data.context },
    };
    for (const { result, awaitsRoot } of decodeResults(stored, destination)) {
      this.#runs.set(result.id, { result });
      if (awaitsRoot) this.#awaitRoot(owner, result, awaitsRoot);
    }
  }

  #awaitRoot(owner: Execution, result: Result, { input, locals, isListed }: NonNullable<ToStore['awaitsRoot']>): void {
    const { id, index, context, hookErrors } = result;
    const onRootSuccess = (): never => {
      throw new Error(
        `${result.task.name} ran before a crash, and its callbacks are lost. List it in the worker's tasks.`,
      );
    };
    const task = isListed ? result.task : derive(result.task, { callbacks: { onRootSuccess } });
    const run = new Execution(task, { ...beneath(owner, owner.calls.scope!), context });
    run.id = id;
    run.placement.index = index;
    run.data.input = input;
    putAll(run.data.locals, locals);
    run.outcome.hookErrors = hookErrors as HookError[];
    run.outcome.finalize(result as unknown as RunResult);
    owner.family.awaitingRoot.push(run);
    this.onStored(run);
  }
}
