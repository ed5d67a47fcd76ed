/** The journal of one durable run: it gives each run, call and timer a key, and turns it into an effect. */
import type { Cancellation } from '../../runtime/calls/frame.js';
import type { Call } from '../../runtime/calls/invoke.js';
import { applyInterruption, DirectDriver } from '../../runtime/run/direct-driver.js';
import type { Driver, Interruption } from '../../runtime/run/driver.js';
import type { Execution } from '../../runtime/run/execution.js';
import type { TimerPurpose } from '../../runtime/run/timers.js';
import type { Awaited } from '../../runtime/wait/wait.js';
import type { OpenBranch } from '../../runtime/workflow/kinds/branch.js';
import { digest } from '../stored/shape.js';
import type { Books } from './books.js';
import { CallEffect } from './call-effect.js';
import { Interruptions } from './interruptions.js';
import { LateWork } from './late-work.js';
import { LayerEffect } from './layer-effect.js';
import { Places } from './places.js';
import { refuseUndo, TaskEffect } from './task-effect.js';
import { TimerEffect } from './timer-effect.js';
import type { Wait } from './waits.js';

export class RunJournal implements Driver {
  readonly waitsForCancelledCalls = true;
  hasLetGo = false;
  isParked = false;
  readonly places = new Places();
  readonly interruptions: Interruptions;
  /** The stand-ins that are undoing a run once more. */
  readonly standIns = new Set<Execution>();
  readonly #filters = new Set<object>();
  /** For all that is part of one function. */
  readonly #direct = new DirectDriver(undefined);

  /** `mayBegin` has the drive let go if its answer is no. */
  constructor(
    private readonly books: Books,
    private readonly mayBegin: () => boolean,
  ) {
    this.interruptions = new Interruptions(this.places, books);
    books.nested.onStored = (run) =>
      this.places.add(run, run.id, undefined, new LateWork(run, run.id, books).noteAllStored());
  }

  get isMuted(): boolean {
    return this.books.ledger.isReplaying || this.hasLetGo;
  }

  now(): number {
    return this.books.ledger.now();
  }

  admit(execution: Execution): void {
    const { workflow, chain, plan } = execution;
    const { parent, step } = execution.placement;
    const { ledger, nested, notes, secrets } = this.books;
    if (plan.filters.some((filter) => !this.#filters.has(filter))) secrets.checkAgain();
    for (const filter of plan.filters) this.#filters.add(filter);
    const above = workflow && this.places.of(workflow);
    const key = above ? `${above.key}/${step!.group}.${step!.position}` : parent ? undefined : '';
    if (key !== undefined) execution.id = digest([chain.id, key]);
    nested.note(execution, key === undefined);
    if (key === undefined) return;
    const task = plan.blueprint.kind === 'task' ? new TaskEffect(execution, key, this.books) : undefined;
    this.places.add(execution, key, task);
    notes.admit(execution, key);
    if (task) ledger.request(key, task);
  }

  /** A task that has a place is started by its effect. */
  start(execution: Execution): void {
    const place = this.places.of(execution);
    if (!place) this.#direct.start(execution);
    else if (!place.task) execution.link.send('start');
  }

  startUndo(execution: Execution): void {
    const { original } = execution.undo;
    const place = this.places.of(original ?? execution);
    if (!place && original) this.books.nested.follow(execution);
    if (!place) return this.#direct.startUndo(execution);
    this.books.notes.follow(execution);
    if (original) {
      this.places.add(execution, `${place.key}+${place.next('undo')}`);
      this.standIns.add(execution);
      execution.link.onRelease(() => this.standIns.delete(execution));
    }
    execution.link.send('start');
  }

  pace(proceed: () => void): void {
    this.#direct.pace(proceed);
  }

  wrap(execution: Execution, call: Call): Call['fn'] {
    const { books, places } = this;
    if (call.isPure) return call.fn;
    books.notes.touch(execution);
    if (!places.records(execution)) {
      // It ends after the drive has let go, and so as a call that was cut off.
      if (!this.mayBegin()) return () => new Promise((end) => setImmediate(end));
      return places.deciding(execution)?.wrap(call) ?? call.fn;
    }
    const place = places.of(execution)!;
    if (call.hook === 'rollback' && this.#lacksInput(execution)) return () => refuseUndo(execution);
    return () => {
      const key = `${place.key}#${place.next('call')}`;
      const effect = new (call.next ? LayerEffect : CallEffect)(execution, call, key, books);
      if (call.hook === 'rollback' && execution.settings.rollbackTimeout !== undefined)
        this.interruptions.followUndo(key, effect);
      this.#noteChoice(execution, call, effect);
      books.ledger.request(key, effect);
      return effect.ended;
    };
  }

  #lacksInput({ undo: { original }, attempts }: Execution): boolean {
    return original !== undefined && this.places.of(original)?.task !== undefined && !attempts.haveBegun;
  }

  #noteChoice(workflow: Execution, { hook }: Call, { ended }: CallEffect): void {
    if (hook !== 'branch' && hook !== 'condition') return;
    const { notes } = this.books;
    const { open } = workflow.steps!;
    if (hook === 'branch') return notes.noteChoice(workflow, () => (open as OpenBranch).arm);
    let isPassedOver = false;
    ended.then((met) => (isPassedOver = !met)).catch(() => undefined);
    notes.noteChoice(workflow, () => (isPassedOver ? 'passedOver' : undefined));
  }

  setTimer(execution: Execution, purpose: TimerPurpose, ms: number, fire: () => void): () => void {
    const { books, places } = this;
    const { ledger, waits } = books;
    const task = places.deciding(execution);
    if (task && purpose === 'retry') return task.pauses.retry(ms, fire);
    if (task && purpose === 'timeout') return task.pauses.limit(ms, fire);
    if (purpose === 'grace' || !places.records(execution)) return this.#direct.setTimer(execution, purpose, ms, fire);
    if (purpose === 'timeout') {
      // A replay enters a layer at the time of its entry. In format 1, a timeout began afresh with each worker.
      const from = !ledger.isReplaying ? Date.now() : ledger.format === 1 ? ledger.upgradedAt : ledger.at;
      return waits.limit(from + ms, fire);
    }
    const place = places.of(execution)!;
    const key = `${place.key}@${purpose}.${place.next(purpose)}`;
    const effect = new TimerEffect(execution, key, { purpose, ms, fire }, books);
    ledger.request(key, effect);
    return effect.clear;
  }

  wait(execution: Execution, awaited: Awaited, settle: Wait['settle']): () => void {
    const task = this.places.deciding(execution);
    if (task) return task.pauses.wait(awaited, settle);
    // One that a function executes is part of that function, and stays on the worker with it.
    const { name, key, until, takesAnswer } = awaited;
    if (!takesAnswer) return this.#direct.wait(execution, awaited, settle);
    const owner = this.books.nested.ownerOf(execution);
    const place = this.places.of(owner)!;
    const turn = this.places.records(owner) ? `#${place.count('call')}` : `~${owner.attempts.count}`;
    const id = `${place.key}${turn}~${place.next(turn)}`;
    return this.books.waits.open({ execution, waiting: { name, key, until }, id, settle });
  }

  needsItemsAtOnce(workflow: Execution): boolean {
    return this.places.records(workflow);
  }

  awaitsOutcome(execution: Execution): boolean {
    return this.places.deciding(execution) !== undefined;
  }

  recordOutcome(execution: Execution): void {
    this.places.deciding(execution)!.record();
  }

  holdsCancel(execution: Execution, cancellation: Cancellation): boolean {
    return this.places.deciding(execution)?.holds(cancellation) ?? false;
  }

  interrupt(execution: Execution, interruption: Interruption): void {
    const { places } = this;
    const lateWork = places.of(execution)?.lateWork;
    if (lateWork && 'landed' in interruption)
      return lateWork.land(interruption.landed.number, interruption.landed.output);
    // A task's own timeout is never held back.
    if ('cancel' in interruption) places.deciding(execution)?.allowCancel();
    // Any event but the end of the grace comes from a timer, which has had its entry.
    const isRecorded = 'event' in interruption && interruption.event !== 'grace.expired';
    if (isRecorded || !places.records(execution)) applyInterruption(execution, interruption);
    else this.interruptions.record(execution, interruption);
  }
}
