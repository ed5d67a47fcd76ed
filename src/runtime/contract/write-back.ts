import { keepHookError } from '../outcome/thrown.js';
import type { Execution } from '../run/execution.js';
import { writingFor } from './traps.js';

/** Hands what a run has changed to the context that its copy came from. */
export function writeBack(execution: Execution): void {
  const { overlay } = execution.data;
  const target = overlay?.target;
  if (!target) return;
  try {
    const changes = overlay.changes(execution.outcome.status === 'success' ? execution.output.values : {});
    writingFor(execution.calls.frame, () => overlay.apply(target, changes));
    overlay.forgetChanges();
  } catch (error) {
    keepHookError(execution, 'context', error);
  }
}
