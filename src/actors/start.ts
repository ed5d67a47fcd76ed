/** Actors that begin a system of their own. */
import { createActor, type AnyActor } from 'xstate';
import { asResult } from '../model/result/result.js';
import type { Execution } from '../runtime/run/execution.js';
import type { ChartKind } from '../runtime/run/link.js';
import type { Result } from '../types/result.js';
import { observerFor } from './inspection.js';
import { makeActor, noteInspectors, observersOf } from './internals.js';
import { charts } from './machines.js';

export function actorFor(execution: Execution, chart: ChartKind = execution.plan.blueprint.kind): AnyActor {
  const { clock } = execution.placement;
  const id = chart === 'rollback' ? `${execution.task.name} (rollback)` : execution.task.name;
  const input = execution.calls.frame.run;
  const inspect = observerFor(execution);
  const actor =
    clock || inspect
      ? createActor(charts[chart], clock ? { id, input, inspect, clock } : { id, input, inspect })
      : makeActor(charts[chart], { id, input, parent: undefined });
  if (!inspect) noteInspectors(actor);
  return actor;
}

/** Starts the run. It rejects only for a fault in the library itself. */
export function run(execution: Execution, chart?: ChartKind): Promise<Result> {
  return new Promise((resolve, reject) => {
    const actor = actorFor(execution, chart);
    observersOf(actor).add({ complete: () => resolve(asResult(execution.outcome.result!)), error: reject });
    actor.start();
  });
}
