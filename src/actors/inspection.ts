/** What XState inspectors are shown of a run. Nothing here listens to an actor system until a run in it has one. */
import type { AnyActor, AnyActorRef, InspectionEvent } from 'xstate';
import { frameOf } from '../runtime/calls/frame.js';
import { report } from '../runtime/logging/report.js';
import type { Execution } from '../runtime/run/execution.js';
import { shielded } from '../support/async.js';
import type { Values } from '../support/objects.js';
import type { Inspector } from '../types/settings.js';
import { inputOf, inspectorOf, parentOf, replaceInput, standInFor } from './internals.js';
import type { RunActor } from './run-actor.js';

/** Marks an inspector that filters for itself, and so is spared the copies. */
export const FILTERS_ITSELF: unique symbol = Symbol.for('taskchart.filtersItself');

/** How one actor appears, and to whom. */
interface View {
  readonly execution: Execution;
  /** The run's own inspector, and those of the runs that enclose it. */
  readonly inspectors: Set<Inspector>;
  readonly actorRef: AnyActorRef;
  readonly rootId: string;
  /** An inspector that throws tends to do so for every event, and is reported once. */
  hasThrown?: boolean;
}

const views = new WeakMap<object, View>();
const watchedSystems = new WeakSet<object>();

/** The run that an actor drives or undoes, if it is one of ours. */
export const executionBehind = (actor: unknown): Execution | undefined => frameOf(inputOf(actor))?.execution;

function viewOf(execution: Execution, actor: AnyActor): View {
  const inspectors = new Set<Inspector>();
  for (let run: Execution | undefined = execution; run?.placement.inspector; run = run.above) {
    inspectors.add(run.placement.inspector);
  }
  let root = actor;
  while (parentOf(root)) root = parentOf(root)!;
  // Given to the user's own `createActor` as well, it already hears of this actor from XState.
  inspectors.delete(inspectorOf(root) as Inspector);

  const parent = parentOf(actor) ?? (execution.above?.link.actor as RunActor | undefined)?.ref;
  const above = parent && views.get(parent);
  const { name } = execution.task;
  const id = actor.id.startsWith(name) ? actor.id : name;
  // A nested call is the root of a system of its own, and `Task.machine` gets its id from whoever starts it.
  // A stand-in puts the one under its caller, and gives the other its task's name.
  const actorRef =
    parent === parentOf(actor) && id === actor.id ? actor : standInFor(actor, id, above?.actorRef ?? parent);
  return { execution, inspectors, actorRef, rootId: above?.rootId ?? root.sessionId };
}

/** Events and snapshots hold users' data only in a run or a result, and each of those has a filtered form. */
function withPlain(source: object, ...keys: string[]): Values {
  const copy: Values = { ...source };
  for (const key of keys) {
    const value = copy[key] as { toJSON?(): unknown } | undefined;
    if (value?.toJSON) copy[key] = value.toJSON();
  }
  return copy;
}

/** Inspectors may serialize later and by any means, so they get plain, filtered data as it stands now. */
function filtered(inspection: InspectionEvent): InspectionEvent {
  const copy: Values = { ...inspection };
  if ('event' in inspection) copy.event = withPlain(inspection.event, 'input', 'output');
  if ('snapshot' in inspection) {
    const snapshot = (copy.snapshot = withPlain(inspection.snapshot, 'output'));
    // Microsteps are many, and keep the run itself, which has no fields to walk and filters when it is printed.
    if (inspection.type === '@xstate.snapshot') snapshot.context = withPlain(snapshot.context as object, 'run');
  }
  return copy as unknown as InspectionEvent;
}

function dispatch(inspection: InspectionEvent): void {
  const actor = inspection.actorRef as AnyActor;
  if (inspection.type === '@xstate.actor') {
    watchedSystems.add(actor.system);
    const execution = executionBehind(actor);
    if (execution?.placement.inspector) views.set(actor, viewOf(execution, actor));
  }
  const view = views.get(actor);
  if (!view) return;
  const shown = { ...inspection, actorRef: view.actorRef, rootId: view.rootId };
  for (const inspector of view.inspectors) {
    shielded(
      () => {
        const event = FILTERS_ITSELF in inspector ? shown : filtered(shown);
        return typeof inspector === 'function' ? inspector(event) : inspector.next?.(event);
      },
      (error) => {
        if (!view.hasThrown) report.observerError(view.execution, 'inspector', error);
        view.hasThrown = true;
      },
    );
  }
}

/** The `inspect` option for the actor of a run that starts a system of its own. */
export const observerFor = (execution: Execution): typeof dispatch | undefined =>
  execution.placement.inspector && dispatch;

/** Listens to the system that a step is about to join, in case its workflow has no inspector and it has. */
export function attachInspector(step: Execution, system: AnyActorRef['system']): void {
  if (!step.placement.inspector || watchedSystems.has(system)) return;
  watchedSystems.add(system);
  system.inspect(dispatch);
}

/** Does the same for an actor of `Task.machine`, which the user's code has made and is still making. */
export function adoptActor(execution: Execution, actor: AnyActor): void {
  // XState shows an actor's input to every inspector of its system, the user's own included. The run filters it.
  replaceInput(actor, execution.calls.frame.run);
  if (!execution.placement.inspector) return;
  attachInspector(execution, actor.system);
  dispatch({ type: '@xstate.actor', actorRef: actor, rootId: actor.sessionId });
}
