/** Tasks that user code executes. They are part of the function that called them, and are stored with its entry. */
import { stands } from '../../runtime/calls/root-success.js';
import type { Execution } from '../../runtime/run/execution.js';
import type { AsyncScope } from '../../support/platform/types.js';
import type { Result } from '../../types/result.js';
import type { Catalogue } from '../catalogue.js';
import type { StoredResults } from '../stored/format.js';
import type { HeapReader } from '../stored/heap/reader.js';
import type { HeapWriter } from '../stored/heap/writer.js';
import { ResultsWriter, type ToStore } from '../stored/results-writer.js';
import { decodeResults } from '../stored/results.js';
import type { Ledger } from './ledger.js';
import { hasUndo, revive } from './revived.js';

/** A step can still be undone for as long as its workflow runs. */
const isOver = (run: Execution): boolean =>
  run.outcome.result !== undefined && !run.link.actor && (!run.workflow || isOver(run.workflow));

export class NestedRuns {
  /** Is told of each run whose `onRootSuccess` callbacks, or further undos, now need entries of their own. */
  onStored: ((execution: Execution) => void) | undefined;
  /** The owners of the runs that have ended since that owner's last entry. */
  readonly ownersWithNews = new Set<Execution>();
  /** Of every run of the chain, by id. */
  readonly #outcomes = new Map<string, { readonly result: unknown }>();
  readonly #owners = new WeakMap<Execution, Execution>();
  readonly #unstored = new WeakMap<Execution, Execution[]>();
  readonly #inFlight = new Set<Execution>();

  constructor(
    readonly catalogue: Catalogue,
    private readonly ledger: Ledger,
    private readonly scope: AsyncScope,
  ) {}

  readonly find = (id: string): Result | undefined => this.#outcomes.get(id)?.result as Result | undefined;

  /** The run with a place whose function has executed this one, at any depth. */
  ownerOf(execution: Execution): Execution {
    return this.#owners.get(execution) ?? execution;
  }

  note(execution: Execution, isNested: boolean): void {
    const { id, above, outcome } = execution;
    this.#outcomes.set(id, outcome);
    if (!isNested) return;
    const owner = this.ownerOf(above!.undo.original && !this.#isPlaced(above!) ? above!.undo.original : above!);
    this.#owners.set(execution, owner);
    if (!this.#unstored.get(owner)?.push(execution)) this.#unstored.set(owner, [execution]);
    this.follow(execution);
    execution.link.onRelease(() => this.ownersWithNews.add(owner));
  }

  /** For a nested run, or a stand-in that undoes one. Even if nobody awaits it, it keeps the run on its worker. */
  follow(execution: Execution): void {
    const occupant = { isBusy: true };
    this.ledger.occupy(occupant);
    this.#inFlight.add(execution);
    execution.link.onRelease(() => (this.#inFlight.delete(execution), this.ledger.vacate(occupant)));
  }

  /** Whether any is undoing itself with no function left to wait for it. The run's result must list what it leaves. */
  get areWindingUp(): boolean {
    for (const { undo, placement } of this.#inFlight) if (undo.original || placement.parent!.cancellation) return true;
    return false;
  }

  #isPlaced(standIn: Execution): boolean {
    return !this.#owners.has(standIn.undo.original!);
  }

  #toStore(run: Execution): ToStore {
    const { task, plan, above, undo, placement } = run;
    const { input, locals } = run.data;
    const isListed = this.catalogue.has(task);
    const hasOwnCallbacks = plan.blueprint.layers.some(({ adds }) => adds.some(([name]) => name === 'onRootSuccess'));
    const awaitsRoot = plan.hooks.onRootSuccess.length > 0 && stands(run);
    const debts = undo.outstanding?.has(run) ? undo.debts.all : [];
    if (awaitsRoot || debts.length > 0) this.#owners.delete(run);
    if (awaitsRoot || debts.length > 0) this.onStored!(run);
    return {
      result: this.find(run.id)!,
      parent: above!.id,
      awaitsRoot: awaitsRoot ? { input, locals, isListed: isListed || !hasOwnCallbacks } : undefined,
      owes: undo.outstanding?.size
        ? {
            input,
            locals,
            hasNamesake: !isListed && hasUndo(this.catalogue.named(task.name)),
            step: placement.step,
            debts: debts.map((debt) => ({ state: debt.state, output: debt.output() })),
          }
        : undefined,
    };
  }

  /** Those under the owner that have ended since its last entry. */
  store(owner: Execution, heap: HeapWriter): StoredResults | undefined {
    const runs = this.#unstored.get(owner) ?? [];
    const ended = runs.filter(isOver);
    this.ownersWithNews.delete(owner);
    if (ended.length === 0) return undefined;
    this.#unstored.set(
      owner,
      runs.filter((run) => run.link.actor || (run.outcome.result && !isOver(run))),
    );
    const writer = new ResultsWriter(
      (value, key, before) => heap.store(value, key, [], { before }),
      heap.heap.maxBytes,
      owner.data.context,
    );
    for (const run of ended) writer.add(this.#toStore(run));
    return writer.stored;
  }

  restore(owner: Execution, stored: StoredResults, reader: HeapReader): void {
    const destination = {
      chain: owner.chain,
      decode: reader.value,
      taskNamed: this.catalogue.named,
      find: this.find,
      owner: { index: owner.placement.index, context: owner.data.context },
    };
    const revived = new Map<string | undefined, Execution>();
    for (const kept of decodeResults(stored, destination)) {
      const { result, parent, awaitsRoot, owes } = kept;
      this.#outcomes.set(result.id, { result });
      if (!awaitsRoot && !owes) continue;
      const run = revive(kept, owner, revived.get(parent), owner.calls.scope ?? this.scope);
      if (owes) revived.set(result.id, run);
      if (awaitsRoot || owes!.debts.length > 0) this.onStored!(run);
    }
  }
}
