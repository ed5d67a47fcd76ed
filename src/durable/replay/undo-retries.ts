/** An undo that was given up stays so in a replay, even if `rollbackRetries` has been raised since. */
import type { Execution } from '../../runtime/run/execution.js';

export const willRetryUndo = ({ undo, settings }: Execution): boolean =>
  (undo.rollback?.pass?.attempt ?? Infinity) <= settings.rollbackRetries;

export function giveUpUndo({ undo, settings }: Execution): void {
  const pass = undo.rollback?.pass;
  if (pass) pass.attempt = Math.max(pass.attempt, settings.rollbackRetries + 1);
}
