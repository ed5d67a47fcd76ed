/** `onRootSuccess`: callbacks that wait for the whole chain to succeed. */
import type { Execution } from '../run/execution.js';
import { runCallbacks } from './callbacks.js';

/** Due at the root, and at a run that outlasted it. */
export function isRootSuccessDue(execution: Execution): boolean {
  const { root, ended, awaitingRoot } = execution.family;
  return awaitingRoot.length > 0 && (execution === root || ended) && root!.outcome.status === 'success';
}

/** A step counts as undone with its workflow, even if it had nothing to undo. */
export function stands(run: Execution): boolean {
  if (run.outcome.status !== 'success' || run.undo.extent) return false;
  for (let above = run.workflow; above?.settings.compensate; above = above.workflow)
    if (above.undo.extent) return false;
  return true;
}

export async function runRootSuccessCallbacks(execution: Execution): Promise<void> {
  const { family } = execution;
  // Callbacks can execute further tasks, which then wait in turn.
  for (;;) {
    const ready = family.awaitingRoot.filter((run) => run === execution || (run.outcome.result && !run.link.actor));
    if (ready.length === 0) break;
    const taken = new Set(ready);
    family.awaitingRoot = family.awaitingRoot.filter((run) => !taken.has(run));
    for (const run of ready) {
      if (!stands(run) || execution.link.isStopped) continue;
      const known = run.outcome.hookErrors.length;
      run.calls.scope = execution.link.scope;
      await new Promise<void>((done) => runCallbacks(run, 'onRootSuccess', done));
      if (run === execution) continue;
      run.calls.scope = undefined;
      execution.outcome.hookErrors.push(...run.outcome.hookErrors.slice(known));
    }
  }
  execution.link.send('callbacks.done');
}
