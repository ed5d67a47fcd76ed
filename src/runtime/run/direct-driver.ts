import type { Values } from '../../support/objects.js';
import type { Clock } from '../../types/run.js';
import type { Call } from '../calls/invoke.js';
import { cancel } from '../cancel/cancel.js';
import { landLateWork } from '../undo/strays.js';
import { waitInMemory } from '../wait/in-memory.js';
import type { Awaited } from '../wait/wait.js';
import type { Driver, Interruption } from './driver.js';
import type { Execution } from './execution.js';
import { Pacer } from './pacer.js';
import { setClockTimer, type TimerPurpose } from './timers.js';

export function applyInterruption(execution: Execution, interruption: Interruption): void {
  if ('halt' in interruption) execution.outcome.halt(interruption.halt);
  else if ('cancel' in interruption) cancel(execution, interruption.cancel);
  else if ('landed' in interruption) landLateWork(execution, interruption.landed.number, interruption.landed.output);
  else execution.link.send(interruption.event);
}

/** Drives a chain that lives in memory alone. */
export class DirectDriver implements Driver {
  readonly isMuted = false;
  readonly hasLetGo = false;
  readonly isParked = false;
  readonly waitsForCancelledCalls = false;
  readonly #pacer: Pacer;

  constructor(clock: Clock | undefined) {
    this.#pacer = new Pacer(clock);
  }

  now(): number {
    return performance.now();
  }

  admit(): void {}

  start(execution: Execution): void {
    if (execution.above) this.#pacer.pass(() => execution.link.send('start'));
    else execution.link.send('start');
  }

  startUndo(execution: Execution): void {
    this.#pacer.pass(() => execution.link.send('start'));
  }

  wrap(_execution: Execution, call: Call): Call['fn'] {
    return call.fn;
  }

  setTimer(execution: Execution, purpose: TimerPurpose, ms: number, fire: () => void): () => void {
    const clear = setClockTimer(execution.link.actor!.clock, ms, fire);
    if (purpose !== 'timeout' && purpose !== 'attemptTimeout') return clear;
    const forget = this.#pacer.noteLimit(ms);
    return () => (forget(), clear());
  }

  wait(execution: Execution, awaited: Awaited, settle: (answer: Values | undefined) => void): () => void {
    return waitInMemory(execution, awaited, settle);
  }

  pace(proceed: () => void): void {
    this.#pacer.pass(proceed);
  }

  interrupt(execution: Execution, interruption: Interruption): void {
    applyInterruption(execution, interruption);
  }

  holdsCancel(): boolean {
    return false;
  }

  needsItemsAtOnce(): boolean {
    return false;
  }

  awaitsOutcome(): boolean {
    return false;
  }

  recordOutcome(execution: Execution): void {
    execution.link.send('outcome.recorded');
  }
}
