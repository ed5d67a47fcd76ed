/** Which transaction the present async context belongs to. An abandoned attempt keeps its own, and never sees the next. */
import { createAmbient } from '#platform';
import { ambient, type Frame } from '../../runtime/calls/frame.js';
import type { Execution } from '../../runtime/run/execution.js';
import { addInstrument } from '../../runtime/run/instruments.js';
import type { Unit } from './unit.js';

/** A run that has opened, or will open, transactions of one definition. */
export interface Holder {
  readonly definition: object;
  readonly owner: Execution;
  unit: Unit | undefined;
}

/** One without a holder marks an undo, and hides those outside it. */
interface Binding {
  readonly holder: Holder | undefined;
  readonly outer: Binding | undefined;
}

const bindings = /* @__PURE__ */ createAmbient();

const present = (): Binding | undefined => bindings.getStore() as Binding | undefined;

export const bind = <Value>(holder: Holder | undefined, action: () => Value): Value =>
  bindings.run({ holder, outer: present() }, action);

/** False in a browser. */
export const canBind = (): boolean => bind(undefined, present) !== undefined;

/** A new chain, as with `parent: null`, has left its caller's transaction. */
export function holderOf(definition: object): Holder | undefined {
  const family = (ambient.getStore() as Frame | undefined)?.execution.family;
  for (let binding = present(); binding?.holder; binding = binding.outer) {
    const { holder } = binding;
    if (holder.definition === definition) return holder.owner.family === family ? holder : undefined;
  }
  return undefined;
}

function startUndo(execution: Execution, proceed: () => void): void {
  if (!present()) return;
  for (let binding = present(); binding && execution.plan.readsOutputInUndo; binding = binding.outer) {
    if (binding.holder?.owner.family === execution.family) void binding.holder.unit?.giveWayTo(execution);
  }
  bind(undefined, proceed);
}

let isWatching = false;

/** An undo can start inside a transaction: that of a step or a nested task, with or without the middleware. */
export function keepUndosApart(): void {
  if (isWatching) return;
  isWatching = true;
  addInstrument({ starting: (execution, part, proceed) => part === 'rollback' && startUndo(execution, proceed) });
}
