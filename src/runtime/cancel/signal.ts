import type { Execution } from '../run/execution.js';
import { cancel, cancellationOf } from './cancel.js';

/** One listener serves every run on a signal, since Node warns of a leak from the eleventh on. */
const watches = new WeakMap<AbortSignal, { listeners: Set<() => void>; notify: () => void }>();

/** Cancels the run when the caller's signal aborts. */
export function listenForAbort(execution: Execution, signal: AbortSignal): void {
  const onAbort = (): void => cancel(execution, cancellationOf(execution, signal.reason));
  if (signal.aborted) return onAbort();
  let watch = watches.get(signal);
  if (!watch) {
    const listeners = new Set<() => void>();
    watches.set(signal, (watch = { listeners, notify: () => [...listeners].forEach((listener) => listener()) }));
    signal.addEventListener('abort', watch.notify);
  }
  const { listeners, notify } = watch;
  listeners.add(onAbort);
  execution.link.onRelease(() => {
    listeners.delete(onAbort);
    if (listeners.size > 0) return;
    signal.removeEventListener('abort', notify);
    watches.delete(signal);
  });
}
