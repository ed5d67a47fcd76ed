/** One durable run on one worker: the stored batches are played back, and then each new batch is one engine step. */
import { watch } from '../../actors/machines.js';
import { prepare } from '../../actors/prepare.js';
import { actorFor } from '../../actors/start.js';
import { asResult } from '../../model/result/result.js';
import type { Execution } from '../../runtime/run/execution.js';
import type { AsyncScope } from '../../support/platform/types.js';
import type { AnyTask } from '../../types/task.js';
import type { Catalogue } from '../catalogue.js';
import { decodeValues } from '../stored/codec.js';
import { writeEnd } from '../stored/end.js';
import { read, write, type StoredBatch, type StoredStart } from '../stored/format.js';
import { shapeOf, stepsOf } from '../stored/shape.js';
import { RunJournal } from './journal.js';
import { Divergence } from './ledger.js';

/** What a run needs of the engine. */
export interface Engine {
  /** Gives the next stored output. If there is none, it calls `produce` and stores that. */
  step(produce: () => Promise<string>): Promise<string>;
  /** Whether a worker has had this run before, and whether it has been cancelled. */
  background(): Promise<{ isRecovery: boolean; isCancelled: boolean }>;
  /** The error for a run that another worker has taken over. */
  displaced(): Error;
}

const never = (): Promise<never> => new Promise(() => undefined);

export class Drive {
  readonly #journal: RunJournal;
  readonly #root: Execution;
  #actor: ReturnType<typeof actorFor> | undefined;
  #isCancelled = false;
  #failure: ((error: unknown) => void) | undefined;

  /** `scope` is the async context for user code, which must not find itself inside the engine's. */
  constructor(
    private readonly task: AnyTask,
    private readonly start: StoredStart,
    catalogue: Catalogue,
    scope: AsyncScope,
  ) {
    this.#journal = new RunJournal(catalogue);
    const origin = { driver: this.#journal, chainId: start.chainId };
    const options = { correlationId: start.correlationId, dryRun: start.dryRun, locale: start.locale, parent: null };
    this.#root = scope.runInAsyncScope(() => prepare(task, decodeValues(start.input), options, origin));
  }

  cancel(): void {
    if (!this.#isCancelled) this.#journal.cancelRoot(this.#root);
    this.#isCancelled = true;
  }

  /** Lets go of the run without undoing anything, since another worker has it or will. */
  abandon(): void {
    this.#failure = undefined;
    if (this.#root.link.actor) this.#journal.hasLetGo = true;
    if (this.#root.link.actor) this.#actor!.stop();
    this.#journal.ledger.close();
  }

  #begin(): void {
    const actor = (this.#actor = actorFor(this.#root));
    watch(actor, { complete: () => this.#journal.ledger.close(), error: (error) => this.#failure?.(error) });
    this.#root.link.scope!.runInAsyncScope(() => actor.start());
  }

  async #catchUp(engine: Engine, batches: StoredBatch[]): Promise<void> {
    const { isRecovery, isCancelled } = await engine.background();
    const began = batches[0]?.began;
    // With nothing stored, only the first steps can have begun. A run that never began may take any shape.
    const fits = began ? began.shape === shapeOf(this.task) : !isRecovery || this.start.steps === stepsOf(this.task);
    if (!fits) throw new Divergence(`${this.task.name} has changed shape since the run began.`);
    if (isCancelled) this.cancel();
    await this.#journal.ledger.replay(batches, isRecovery, () => this.#begin(), this.#journal.restoreInterruption);
  }

  async #loop(engine: Engine): Promise<string> {
    const { ledger } = this.#journal;
    const batches: StoredBatch[] = [];
    let isLive = false;
    while (!ledger.isClosed) {
      let apply: (() => Promise<void>) | undefined;
      const produce = async (): Promise<string> => {
        const began = isLive || batches.length > 0 ? undefined : { at: ledger.now(), shape: shapeOf(this.task) };
        if (!isLive) await this.#catchUp(engine, batches);
        isLive = true;
        const batch = await ledger.collect();
        if (this.#root.link.isStopped) return never();
        apply = batch.apply;
        return write({ at: ledger.now(), entries: batch.entries, began });
      };
      // The engine would store an error as the step's output, and the run could never go on.
      const text = await engine.step(() => produce().catch((error: unknown) => (this.#failure?.(error), never())));
      if (apply) await apply();
      else if (isLive) throw engine.displaced();
      else batches.push(read<StoredBatch>(text));
    }
    return this.#root.outcome.result && !this.#root.link.isStopped
      ? writeEnd(asResult(this.#root.outcome.result))
      : never();
  }

  /** Gives the stored form of the result. If it throws, nothing has been undone on account of that error. */
  async run(engine: Engine): Promise<string> {
    try {
      return await new Promise<string>((resolve, reject) => {
        this.#failure = reject;
        this.#loop(engine).then(resolve, (error: unknown) => this.#failure?.(error));
      });
    } finally {
      this.abandon();
    }
  }
}
