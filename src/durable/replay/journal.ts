/** The journal of one durable run: it gives each run and call a key, and turns it into an effect. */
import { TimeoutError } from '../../model/faults/timeout-error.js';
import type { Cancellation } from '../../runtime/calls/frame.js';
import type { Call } from '../../runtime/calls/invoke.js';
import { cancel, cancellationOf, restartGrace } from '../../runtime/cancel/cancel.js';
import { applyInterruption } from '../../runtime/run/direct-driver.js';
import type { Driver, Interruption } from '../../runtime/run/driver.js';
import type { Execution } from '../../runtime/run/execution.js';
import { setClockTimer, type TimerPurpose } from '../../runtime/run/timers.js';
import { waitInMemory } from '../../runtime/wait/in-memory.js';
import type { Awaited } from '../../runtime/wait/wait.js';
import type { Values } from '../../support/objects.js';
import type { Catalogue } from '../catalogue.js';
import type { Entry } from '../stored/format.js';
import { decodeVerdict, encodeVerdict } from '../stored/reports.js';
import { digest } from '../stored/shape.js';
import { CallEffect } from './call-effect.js';
import { LayerEffect } from './layer-effect.js';
import { Divergence, Ledger } from './ledger.js';
import { NestedRuns } from './nested.js';
import { TaskEffect } from './task-effect.js';

/** The root, or a step of a run that has a place. */
interface Place {
  readonly key: string;
  calls: number;
  readonly task?: TaskEffect | undefined;
}

export class RunJournal implements Driver {
  readonly ledger = new Ledger();
  hasLetGo = false;
  readonly #nested: NestedRuns;
  readonly #places = new WeakMap<Execution, Place>();
  readonly #runs = new Map<string, Execution>();

  constructor(catalogue: Catalogue) {
    this.#nested = new NestedRuns(catalogue, (run) => this.#places.set(run, { key: run.id, calls: 0 }));
  }

  get isMuted(): boolean {
    return this.ledger.isReplaying || this.hasLetGo;
  }

  now(): number {
    return this.ledger.now();
  }

  admit(execution: Execution): void {
    const { workflow, chain, plan } = execution;
    const { parent, step } = execution.placement;
    const above = workflow && this.#places.get(workflow);
    const key = above ? `${above.key}/${step!.group}.${step!.position}` : parent ? undefined : '';
    if (key !== undefined) execution.id = digest([chain.id, key]);
    this.#nested.note(execution, key === undefined);
    if (key === undefined) return;
    const task = plan.blueprint.kind === 'task' ? new TaskEffect(execution, key, this.ledger, this.#nested) : undefined;
    this.#places.set(execution, { key, calls: 0, task });
    this.#runs.set(key, execution);
    if (task) this.ledger.request(key, task);
  }

  /** A task that has a place is started by its effect. */
  start(execution: Execution): void {
    if (!this.#places.get(execution)?.task) execution.link.send('start');
  }

  startUndo(execution: Execution): void {
    execution.link.send('start');
  }

  setTimer(execution: Execution, _purpose: TimerPurpose, ms: number, fire: () => void): () => void {
    return setClockTimer(execution.link.actor!.clock, ms, fire);
  }

  wait(execution: Execution, awaited: Awaited, settle: (answer: Values | undefined) => void): () => void {
    return waitInMemory(execution, awaited, settle);
  }

  pace(proceed: () => void): void {
    proceed();
  }

  needsItemsAtOnce(workflow: Execution): boolean {
    return this.#records(workflow);
  }

  #deciding(execution: Execution): TaskEffect | undefined {
    return execution.outcome.result ? undefined : this.#places.get(execution)?.task;
  }

  /** Whether each of the run's functions is recorded by itself: a workflow's are, and a task's once its outcome is. */
  #records(execution: Execution): boolean {
    return this.#places.has(execution) && !this.#deciding(execution);
  }

  wrap(execution: Execution, call: Call): Call['fn'] {
    if (call.isPure || !this.#records(execution)) return call.fn;
    const place = this.#places.get(execution)!;
    return () => {
      const key = `${place.key}#${place.calls++}`;
      const effect = new (call.next ? LayerEffect : CallEffect)(execution, call, key, this.ledger, this.#nested);
      this.ledger.request(key, effect);
      return effect.ended;
    };
  }

  awaitsOutcome(execution: Execution): boolean {
    return this.#deciding(execution) !== undefined;
  }

  recordOutcome(execution: Execution): void {
    this.#deciding(execution)!.record();
  }

  holdsCancel(execution: Execution, cancellation: Cancellation): boolean {
    return this.#deciding(execution)?.holds(cancellation) ?? false;
  }

  interrupt(execution: Execution, interruption: Interruption): void {
    // A task's own timeout is never held back.
    if ('cancel' in interruption) this.#deciding(execution)?.allowCancel();
    if (!this.#records(execution)) return applyInterruption(execution, interruption);
    const { ledger } = this;
    const { key } = this.#places.get(execution)!;
    if ('cancel' in interruption) this.#cancel(key, interruption.cancel);
    else if ('halt' in interruption) {
      const [nested, verdict] = [this.#nested.store(execution), encodeVerdict(interruption.halt)];
      ledger.append({ type: 'halt', key, verdict, nested }, () => execution.outcome.halt(interruption.halt));
    } else if (ledger.isCaughtUp)
      ledger.append({ type: 'graceExpired', key }, () => execution.link.send('grace.expired'));
    // Time spent waiting for the database does not count against a function.
    else restartGrace(execution);
  }

  #cancel(key: string, cancellation: Cancellation): void {
    const { source, reason } = cancellation;
    this.ledger.append({ type: 'cancel', key, source, reason }, () => cancel(this.#runs.get(key)!, cancellation));
  }

  cancelRoot(root: Execution): void {
    this.#cancel('', cancellationOf(root));
  }

  /** Applies a stored interruption. False for any other entry. */
  readonly restoreInterruption = (entry: Entry): boolean => {
    if (entry.type !== 'halt' && entry.type !== 'cancel' && entry.type !== 'graceExpired') return false;
    const execution = this.#runs.get(entry.key);
    if (!execution) throw new Divergence(`No run began at "${entry.key}".`);
    if (entry.type === 'graceExpired') execution.link.send('grace.expired');
    else if (entry.type === 'cancel') {
      const { source, reason } = entry;
      cancel(
        execution,
        source === 'timeout' ? { source, reason, cause: new TimeoutError(reason) } : cancellationOf(execution),
      );
    } else {
      if (entry.nested) this.#nested.restore(execution, entry.nested);
      execution.outcome[entry.overrides ? 'record' : 'halt'](decodeVerdict(entry.verdict, this.#nested.find));
    }
    return true;
  };
}
