/** `onRootSuccess`: callbacks that wait for the whole chain to succeed. */
import { runCallbacks } from './callbacks.js';
import type { Execution } from '../run/execution.js';

/** Due at the root, and at a run that outlasted it. */
export function isRootSuccessDue(execution: Execution): boolean {
  const { root, ended, awaitingRoot } = execution.family;
  return awaitingRoot.length > 0 && (execution === root || ended) && root!.verdict.status === 'success';
}

/** A step counts as undone with its workflow, even if it had nothing to undo. */
export function stands(run: Execution): boolean {
  if (!run.result!.success || run.undone) return false;
  for (let above = run.workflow; above?.settings.compensate; above = above.workflow) if (above.undone) return false;
  return true;
}

export async function runRootSuccessCallbacks(execution: Execution): Promise<void> {
  const { family } = execution;
  // Callbacks can execute further tasks, which then wait in turn.
  for (;;) {
    const ready = family.awaitingRoot.filter((run) => run === execution || (run.result && !run.actor));
    if (ready.length === 0) break;
    const taken = new Set(ready);
    family.awaitingRoot = family.awaitingRoot.filter((run) => !taken.has(run));
    for (const run of ready) {
      if (!stands(run) || execution.stopped) continue;
      const known = run.hookErrors.length;
      run.scope = execution.outerScope;
      await new Promise<void>((done) => runCallbacks(run, 'onRootSuccess', done));
      if (run === execution) continue;
      run.scope = undefined;
      execution.hookErrors.push(...run.hookErrors.slice(known));
    }
  }
  execution.send('callbacks.done');
}
