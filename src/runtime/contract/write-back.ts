import { keepHookError } from '../outcome/thrown.js';
import type { Execution } from '../run/execution.js';

/** Hands what a run has changed to the context that its copy came from. */
export function writeBack(execution: Execution): void {
  const { overlay, output } = execution.data;
  if (!overlay?.target) return;
  try {
    overlay.apply(overlay.target, overlay.changes(execution.outcome.status === 'success' ? output : {}));
    overlay.forgetChanges();
  } catch (error) {
    keepHookError(execution, 'context', error);
  }
}
