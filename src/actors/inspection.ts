import type { AnyActorRef, InspectionEvent } from 'xstate';
import type { Inspector } from '../config/settings.js';
import { report } from '../logging/report.js';
import type { Execution } from '../run/execution.js';
import { shielded } from '../support/async.js';

/** The run's inspector, as a function that cannot throw. */
export function observerFor(execution: Execution): ((event: InspectionEvent) => void) | undefined {
  const inspector: Inspector | undefined = execution.inspector;
  return (
    inspector &&
    ((event) =>
      shielded(
        () => (typeof inspector === 'function' ? inspector(event) : inspector.next?.(event)),
        (error) => report.observerError(execution, 'inspector', error),
      ))
  );
}

/** Shows a step's actors to an inspector that the step has and its workflow has not. */
export function attachInspector(step: Execution, system: AnyActorRef['system']): void {
  if (!step.inspector || step.inspector === step.workflow?.inspector) return;
  const observe = observerFor(step)!;
  const { run } = step.frame;
  const subscription = system.inspect((event) => {
    for (let actor = event.actorRef as AnyActorRef | undefined; actor; actor = actor._parent) {
      if ((actor as { options?: { input?: unknown } }).options?.input !== run) continue;
      observe(event);
      const isLast =
        event.type === '@xstate.snapshot' && event.actorRef === actor && event.snapshot.status !== 'active';
      if (isLast) subscription.unsubscribe();
      return;
    }
  });
}
