/** How the other entry points reach into runs without the core importing them. */
import { captureScope } from '#platform';
import { shared } from '../../support/shared.js';
import type { AnyTask } from '../../types/task.js';
import type { Execution } from './execution.js';
import type { StepPlace } from './placement.js';

/** `attempt` is the one that threw, and `delay` the milliseconds until the next. */
export interface Retry {
  readonly attempt: number;
  readonly error: unknown;
  readonly delay: number;
}

/** An instrument must not throw. */
export interface Instrument {
  /** Calls `proceed` once, at once, in the async context that the run or its rollback should have. */
  starting?(execution: Execution, part: 'run' | 'rollback', proceed: () => void): void;
  /** A run that was stopped outright has no `result`. */
  ended?(execution: Execution, part: 'run' | 'rollback'): void;
  retrying?(execution: Execution, part: 'run' | 'rollback', retry: Retry): void;
  /** Another definition to run in place of a step or of a call. */
  replace?(task: AnyTask, parent: Execution | undefined, step?: StepPlace): AnyTask | undefined;
}

export const instruments = shared('instruments', (): { list: readonly Instrument[] } => ({ list: [] }));

export function addInstrument(instrument: Instrument): void {
  instruments.list = [...instruments.list, instrument];
}

export function replacementFor(task: AnyTask, parent: Execution | undefined, step?: StepPlace): AnyTask {
  for (const instrument of instruments.list) task = instrument.replace?.(task, parent, step) ?? task;
  return task;
}

export function announceStart(execution: Execution, part: 'run' | 'rollback'): void {
  for (const instrument of instruments.list) {
    execution.calls.scope!.runInAsyncScope(() =>
      instrument.starting?.(execution, part, () => {
        execution.calls.scope = captureScope();
      }),
    );
  }
}

export function announceEnd(execution: Execution, part: 'run' | 'rollback'): void {
  for (const instrument of instruments.list) instrument.ended?.(execution, part);
}
