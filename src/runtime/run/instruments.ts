/** How the other entry points reach into runs without the core importing them. */
import { captureScope } from '#platform';
import { shared } from '../../support/shared.js';
import type { AnyTask } from '../../types/task.js';
import type { Execution } from './execution.js';

/** An instrument must not throw. */
export interface Instrument {
  /** Calls `proceed` once, at once, in the async context that the run or its rollback should have. */
  starting?(execution: Execution, part: 'run' | 'rollback', proceed: () => void): void;
  /** A run that was stopped outright has no `result`. */
  ended?(execution: Execution, part: 'run' | 'rollback'): void;
  retrying?(execution: Execution, error: unknown, delay: number): void;
  /** Another definition to run in place of a step or of a call. `position` is a step's place in its group. */
  replace?(task: AnyTask, parent: Execution | undefined, position?: number): AnyTask | undefined;
}

export const instruments = shared('instruments', (): { list: readonly Instrument[] } => ({ list: [] }));

export function addInstrument(instrument: Instrument): void {
  instruments.list = [...instruments.list, instrument];
}

export function replacementFor(task: AnyTask, parent: Execution | undefined, position?: number): AnyTask {
  for (const instrument of instruments.list) task = instrument.replace?.(task, parent, position) ?? task;
  return task;
}

export function announceStart(execution: Execution, part: 'run' | 'rollback'): void {
  for (const instrument of instruments.list) {
    execution.scope!.runInAsyncScope(() =>
      instrument.starting?.(execution, part, () => {
        execution.scope = captureScope();
      }),
    );
  }
}

export function announceEnd(execution: Execution, part: 'run' | 'rollback'): void {
  for (const instrument of instruments.list) instrument.ended?.(execution, part);
}
