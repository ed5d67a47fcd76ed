/** One durable run on one worker: the stored batches are played back, and then each new batch is one engine step. */
import { setImmediate as quiet } from 'node:timers/promises';
import { watch } from '../../actors/machines.js';
import { prepare } from '../../actors/prepare.js';
import { actorFor } from '../../actors/start.js';
import { asResult } from '../../model/result/result.js';
import { cancellationOf } from '../../runtime/cancel/cancel.js';
import type { Execution } from '../../runtime/run/execution.js';
import { stop } from '../../runtime/run/lifecycle.js';
import type { Values } from '../../support/objects.js';
import type { AsyncScope } from '../../support/platform/types.js';
import type { AnyTask } from '../../types/task.js';
import type { Catalogue } from '../catalogue.js';
import { decodeValues } from '../stored/codec.js';
import { writeEnd } from '../stored/end-writer.js';
import type { Entry, Stored, StoredBatch, StoredStart } from '../stored/format.js';
import { pacer } from '../stored/pace.js';
import { noteKeys } from '../stored/secrets.js';
import { shapeOf, stepsOf } from '../stored/shape.js';
import { DEFAULT_MAX_BYTES } from '../stored/size.js';
import { BatchWriter } from './batch-writer.js';
import { Books } from './books.js';
import type { Background, DriveOptions, Ended, Engine, Parked } from './engine.js';
import { RunJournal } from './journal.js';
import { Divergence } from './ledger.js';
import { Parking } from './parking.js';
import { RollbackRequests } from './requests.js';

/** A step that takes longer than this is written down as running, for whoever looks from another process. */
const NOTE_AFTER_MS = 50;

/** Thrown through the engine's step when there is nothing more to store. */
const AT_REST = new Error('The run has ended or is parked.');

const cancelsRun = (entry: Entry): boolean =>
  entry.type === 'cancel' && entry.key === '' && entry.source === 'cancelled';

export class Drive {
  readonly #books: Books;
  readonly #journal: RunJournal;
  readonly #parking: Parking;
  readonly #batches: BatchWriter;
  readonly #requests: RollbackRequests;
  readonly #input: Values;
  readonly #root: Execution;
  #actor: ReturnType<typeof actorFor> | undefined;
  #isLive = false;
  #isCancelled = false;
  /** Set if something has arrived since the background was asked for. */
  #isBehind = false;
  #isListening = false;
  #outcome: Parked | Promise<Ended> | undefined;
  #failure: ((error: unknown) => void) | undefined;

  /** `scope` is the async context for user code, which must not find itself inside the engine's. */
  constructor(
    private readonly task: AnyTask,
    private readonly start: Stored<StoredStart>,
    catalogue: Catalogue,
    scope: AsyncScope,
    { maxRecordBytes = DEFAULT_MAX_BYTES, services }: DriveOptions = {},
  ) {
    const books = (this.#books = new Books(catalogue, scope, maxRecordBytes, this.#fail));
    this.#journal = new RunJournal(books, this.#mayBegin);
    this.#parking = new Parking(this.#journal.places, books);
    this.#input = decodeValues(start.input);
    const origin = { driver: this.#journal, chainId: start.chainId, services };
    const options = { correlationId: start.correlationId, dryRun: start.dryRun, locale: start.locale, parent: null };
    this.#root = scope.runInAsyncScope(() => prepare(task, this.#input, options, origin));
    this.#batches = new BatchWriter(this.#root, books);
    this.#requests = new RollbackRequests(this.#root, this.#journal.places, books, scope, this.#fail);
    // Its results are only ever handed out as they are stored, so they need not be sealed here.
    this.#root.family.hold();
  }

  cancel(): void {
    if (!this.#isCancelled) this.#journal.interruptions.cancel('', cancellationOf(this.#root));
    this.#isCancelled = true;
  }

  /** An answer, a stray or a request has arrived for the run. */
  wake(): void {
    this.#isBehind = true;
    this.#books.ledger.stir();
  }

  /** The worker is stopping, so the run leaves it at any wait that is stored, however short. */
  drain(): void {
    this.#parking.isUrgent = true;
    this.#books.ledger.stir();
  }

  /** Lets go of the run without undoing anything, since another worker has it or will. */
  abandon(): void {
    if (this.#failure && !this.#outcome) this.#fail(this.#books.engine.displaced());
    this.#letGo();
  }

  get #hasActors(): boolean {
    return this.#root.link.actor !== undefined || this.#journal.standIns.size > 0;
  }

  readonly #fail = (error: unknown): void => this.#failure?.(error);

  readonly #mayBegin = (): boolean => {
    const { ledger, engine } = this.#books;
    if (ledger.isClosed || engine.mayBegin()) return true;
    // A chart is in the middle of a transition.
    queueMicrotask(() => this.abandon());
    return false;
  };

  #letGo(): void {
    const { ledger, waits } = this.#books;
    const journal = this.#journal;
    if (ledger.isClosed) return;
    ledger.close();
    // Runs that nobody awaited go on after a root that has ended.
    journal.hasLetGo = this.#hasActors;
    if (this.#root.link.actor) this.#actor!.stop();
    for (const standIn of journal.standIns) stop(standIn);
    waits.close();
    for (const { lateWork } of journal.places.all) lateWork?.letGo();
  }

  #listen(): void {
    const { engine, ledger } = this.#books;
    [this.#isBehind, this.#isListening] = [false, true];
    const hear = (background: Background): void => {
      this.#isListening = false;
      this.#hear(background);
      ledger.stir();
    };
    engine.background().then(hear).catch(this.#fail);
  }

  #hear(background: Background): void {
    if (this.#books.ledger.isClosed) return;
    if (background.isCancelled) this.cancel();
    this.#requests.made = background.rollbackRequests;
    this.#journal.interruptions.takeStrays(background.strays);
    this.#books.waits.hear(background);
  }

  #restore(entry: Entry): boolean {
    if (entry.type !== 'retryRollback') return this.#journal.interruptions.restore(entry);
    this.#requests.serve(entry.requests, entry.gone);
    return true;
  }

  async #catchUp(batches: Stored<StoredBatch>[]): Promise<void> {
    const books = this.#books;
    const { engine, ledger, reader, waits, secrets } = books;
    const background = await engine.background();
    const began = batches[0]?.began;
    // With nothing stored, only the first steps can have begun. A run that never began may take any shape.
    const fits = began
      ? began.shape === shapeOf(this.task)
      : !background.isRecovery || this.start.steps === stepsOf(this.task);
    if (!fits) throw new Divergence(`${this.task.name} has changed shape since the run began.`);
    if (ledger.isClosed) return;
    ledger.hasStoredCancel = batches.some(({ entries }) => entries.some(cancelsRun));
    this.#isCancelled ||= ledger.hasStoredCancel;
    if (background.isCancelled) this.cancel();
    if (batches[0]?.format !== 1) reader.adopt(this.#input);
    noteKeys(this.start.input, secrets.note);
    await ledger.replay(batches, background.isRecovery, {
      begin: () => {
        const actor = (this.#actor = actorFor(this.#root));
        watch(actor, { complete: () => ledger.stir(), error: this.#fail });
        this.#root.link.scope!.runInAsyncScope(() => actor.start());
      },
      enter: ({ by }) => void (books.lastAuthor = by ?? books.lastAuthor),
      interrupt: (entry) => this.#restore(entry),
      postpone(entry) {
        if (entry.type !== 'ended') return entry;
        reader.apply(entry.traces.changes);
        return { ...entry, traces: { ...entry.traces, changes: undefined } };
      },
    });
    if (!ledger.hasPostponed) reader.close();
    this.#isLive = true;
    waits.catchUp();
    this.#hear(background);
  }

  /** Lets the run go on until there is something to store. It throws `AT_REST` if there is nothing more to do here. */
  async #proceed(): Promise<void> {
    const { ledger, notes, engine, nested } = this.#books;
    const { interruptions } = this.#journal;
    let noteAt = Infinity;
    for (;;) {
      await ledger.startEffects(this.#mayBegin);
      // What ends in the same moment shares the batch.
      await quiet();
      if (ledger.isClosed) throw engine.displaced();
      if (this.#isBehind && !this.#isListening) this.#listen();
      const isSettled = ledger.isCaughtUp && !this.#isListening;
      const isOver = isSettled && !this.#hasActors && !this.#requests.isServing && !nested.areWindingUp;
      if (nested.ownersWithNews.size > 0) interruptions.takeOutlasting(isOver || (isSettled && !ledger.isOccupied));
      if (ledger.hasEntries) return;
      if (isOver && this.#requests.areDue) return this.#requests.record();
      if (isOver) throw this.#rest(false);
      const parkIn = isSettled ? this.#parking.dueIn : Infinity;
      if (parkIn === 0) this.#parking.sweep();
      if (parkIn === 0 && !ledger.hasEntries && !notes.hasNews) throw this.#rest(true);
      if (notes.hasNews) noteAt = Math.min(noteAt, performance.now() + NOTE_AFTER_MS);
      if (parkIn === 0 || noteAt <= performance.now()) return;
      await ledger.nextChange(Math.min(parkIn, noteAt - performance.now()));
    }
  }

  /** Works out what the engine is told, and lets go in the same moment, so that nothing can happen unseen. */
  #rest(isParked: boolean): Error {
    const { waits, heap, notes } = this.#books;
    const { family, undo, outcome } = this.#root;
    const { earliest, list: waiting } = waits;
    const served = { rollbackRequests: this.#requests.served, strays: this.#journal.interruptions.strays };
    const common = { outstanding: undo.outstanding?.size ?? 0, served };
    if (isParked)
      this.#outcome = { parked: { until: earliest < Infinity ? Math.ceil(earliest) : undefined, waiting }, ...common };
    else {
      family.tallyAll();
      const ending = { root: asResult(outcome.result!), format: this.start.format, heap, notes: notes.take() ?? [] };
      this.#outcome = writeEnd(ending).then((end) => ({ end, status: outcome.status, ...common }));
    }
    this.#journal.isParked = isParked;
    this.#letGo();
    return AT_REST;
  }

  async #loop(): Promise<Ended | Parked> {
    const { engine, ledger } = this.#books;
    const stored: Stored<StoredBatch>[] = [];
    const pace = pacer();
    while (!ledger.isClosed) {
      let own: ReturnType<BatchWriter['write']> | undefined;
      const produce = async (): Promise<string> => {
        if (!this.#isLive) await this.#catchUp(stored.splice(0));
        await this.#proceed();
        return (own = this.#batches.write()).text;
      };
      const text = await engine.step(produce).catch((error: unknown) => {
        if (!this.#outcome) throw error;
        return '';
      });
      if (this.#outcome) return this.#outcome;
      if (own?.text === text) await own.apply();
      else if (this.#isLive) break;
      else await (stored.push(this.#batches.read(text)), pace());
    }
    throw engine.displaced();
  }

  /** If it rejects, nothing has been undone on account of that error. */
  async run(engine: Engine): Promise<Ended | Parked> {
    this.#books.engine = engine;
    try {
      return await new Promise((resolve, reject) => {
        this.#failure = reject;
        this.#loop().then(resolve, reject);
      });
    } finally {
      this.#failure = undefined;
      this.#letGo();
    }
  }
}
