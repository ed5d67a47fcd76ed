/** A snapshot holds a run's state value, but not its promises, timers or undos. It can be saved, and never resumed. */
import type { AnyMachineSnapshot, AnyStateMachine } from 'xstate';
import { DefinitionError } from '../model/faults/definition-error.js';
import { frameOf } from '../runtime/calls/frame.js';

interface Saved {
  readonly status: string;
  readonly context?: { readonly run?: { readonly name?: string } };
}

const restored = (name = 'A task'): DefinitionError =>
  new DefinitionError(
    `${name} was restored from a persisted snapshot before it had ended, and cannot go on: a snapshot holds neither ` +
      'its work in flight nor its undos. For a run that survives a restart, use a durable run (taskchart/durable).',
  );

export function refuseRestoring(machine: AnyStateMachine): void {
  const { getPersistedSnapshot, restoreSnapshot, start } = machine;

  // XState refuses to save children that have no name in the machine, which would keep a host from saving itself.
  machine.getPersistedSnapshot = (snapshot, options) => getPersistedSnapshot({ ...snapshot, children: {} }, options);

  // The error waits for `start`. A host never starts a child that failed to restore, and so would not hear of it.
  machine.restoreSnapshot = (persisted, scope) => {
    const { status, context } = persisted as Saved;
    if (status !== 'active') return restoreSnapshot(persisted, scope);
    const run = { name: context?.run?.name };
    return machine.resolveState({ value: {}, context: { run } });
  };

  machine.start = (snapshot: AnyMachineSnapshot) => {
    const run = (snapshot as Saved).context?.run;
    if (snapshot.status === 'active' && !frameOf(run)) throw restored(run?.name);
    start(snapshot);
  };
}
