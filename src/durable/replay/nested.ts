/** Tasks that user code executes. They are part of the function that called them, and are stored with its entry. */
import { derive } from '../../define/definition.js';
import type { RunResult } from '../../model/result/result.js';
import { Execution } from '../../runtime/run/execution.js';
import { stands } from '../../runtime/calls/root-success.js';
import type { Result } from '../../types/result.js';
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
    this.#runs.set(execution.id, execution);
    if (!isNested) return;
    const above = execution.parent!.execution;
    const owner = this.#owners.get(above) ?? above;
    this.#owners.set(execution, owner);
    if (!this.#unstored.get(owner)?.push(execution)) this.#unstored.set(owner, [execution]);
  }

  /** Those under the owner that have ended since its last entry. */
  store(owner: Execution): StoredResults | undefined {
    const runs = this.#unstored.get(owner) ?? [];
    const ended = runs.filter((run) => run.result && !run.actor);
    if (ended.length === 0) return undefined;
    this.#unstored.set(
      owner,
      runs.filter((run) => run.actor),
    );
    const toStore = (run: Execution): ToStore => {
      const { input, locals = {}, task, plan, parent } = run;
      const awaitsRoot = plan.hooks.onRootSuccess.length > 0 && stands(run);
      const hasOwnCallbacks = plan.blueprint.layers.some(({ adds }) => adds.some(([name]) => name === 'onRootSuccess'));
      this.#owners.delete(run);
      if (awaitsRoot) this.onStored(run);
      return {
        result: this.find(run.id)!,
        parent: parent!.execution.id,
        awaitsRoot: awaitsRoot ? { input, locals, isListed: this.catalogue.has(task) || !hasOwnCallbacks } : undefined,
      };
    };
    return encodeResults(ended.map(toStore), owner.context);
  }

  restore(owner: Execution, stored: StoredResults): void {
    const destination = { chain: owner.chain, taskNamed: this.catalogue.named, find: this.find, owner };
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
    const { charts, family, frame, callWide, dryRun, clock, scope } = owner;
    const placement = { charts, family, context, callWide, dryRun, clock, scope: scope!, overrides: callWide };
    const run = new Execution(task, { ...placement, parent: frame, isStep: false });
    Object.assign(run, {
      id,
      index,
      input,
      locals,
      hookErrors,
      underway: false,
      result: result as unknown as RunResult,
    });
    family.awaitingRoot.push(run);
    this.onStored(run);
  }
}
