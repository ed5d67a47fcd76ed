import type { Call } from '../calls/invoke.js';
import { cancel } from '../cancel/cancel.js';
import { landLateWork } from '../undo/strays.js';
import type { Driver, Interruption } from './driver.js';
import type { Execution } from './execution.js';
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

  now(): number {
    return performance.now();
  }

  admit(): void {}

  start(execution: Execution): void {
    execution.link.send('start');
  }

  startUndo(execution: Execution): void {
    execution.link.send('start');
  }

  wrap(_execution: Execution, call: Call): Call['fn'] {
    return call.fn;
  }

  setTimer(execution: Execution, _purpose: TimerPurpose, ms: number, fire: () => void): () => void {
    return setClockTimer(execution.link.actor!.clock, ms, fire);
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
