/** Actors that begin a system of their own. */
import { createActor, type AnyActor } from 'xstate';
import { asResult } from '../model/result/result.js';
import type { Execution } from '../runtime/run/execution.js';
import type { ChartKind } from '../runtime/run/link.js';
import type { Result } from '../types/result.js';
import { observerFor } from './inspection.js';
import { charts, watch } from './machines.js';

export function actorFor(execution: Execution, chart: ChartKind = execution.plan.blueprint.kind): AnyActor {
  const { clock } = execution.placement;
  const id = chart === 'rollback' ? `${execution.task.name} (rollback)` : execution.task.name;
  const options = { id, input: execution.calls.frame.run, inspect: observerFor(execution) };
  return createActor(charts[chart], clock ? { ...options, clock } : options);
}

/** Starts the run. It rejects only for a fault in the library itself. */
export function run(execution: Execution, chart?: ChartKind): Promise<Result> {
  return new Promise((resolve, reject) => {
    const actor = actorFor(execution, chart);
    watch(actor, { complete: () => resolve(asResult(execution.outcome.result!)), error: reject });
    actor.start();
  });
}
