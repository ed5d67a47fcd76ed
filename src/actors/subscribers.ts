/** XState turns what a subscriber throws into an uncaught exception, which would take every other run down too. */
import type { AnyActor, Observer } from 'xstate';
import { report } from '../runtime/logging/report.js';
import { shielded } from '../support/async.js';
import { replaceSubscribe, subscribe } from './internals.js';
import { meanings } from './meanings.js';

type Listener = ((value?: unknown) => unknown) | undefined;

function subscribeShielded(
  this: AnyActor,
  next?: Observer<unknown> | Listener,
  error?: Listener,
  complete?: Listener,
): unknown {
  const observer = (typeof next === 'object' ? next : { next, error, complete }) as Record<string, Listener>;
  const execution = meanings.subjectOf((this.getSnapshot() as { context: unknown }).context);
  const shield = (name: string): Listener =>
    observer[name] &&
    ((value) =>
      shielded(
        () => observer[name]!(value),
        (thrown) => report.observerError(execution, 'subscriber', thrown),
      ));
  return subscribe(this, { next: shield('next'), error: shield('error'), complete: shield('complete') });
}

export const shieldSubscribers = (actor: AnyActor): void => replaceSubscribe(actor, subscribeShielded);
