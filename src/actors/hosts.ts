/** The actors above one of `Task.machine`. XState stops no children when an actor errors, so a run sees to that itself. */
import type { AnyActorRef, Observer } from 'xstate';
import { shared } from '../support/shared.js';
import { hasFailed, observersOf, parentOf, stopActor } from './internals.js';

/** One observer serves every run below a host, so that it can tell when the host has no other. */
class HostObserver implements Observer<unknown> {
  readonly guests = new Set<AnyActorRef>();

  constructor(readonly host: AnyActorRef) {}

  complete(): void {
    for (const guest of [...this.guests]) stopActor(guest);
  }

  /** XState calls it without its object. */
  readonly error = (error: unknown): void => {
    const isUnheard = !parentOf(this.host) && observersOf(this.host).size === 1;
    this.complete();
    // XState reports an error that nobody listens for. Listening must not silence that.
    if (isUnheard) throw error;
  };
}

const observers = shared('hosts', () => new WeakMap<AnyActorRef, HostObserver>());

/** Stops the actor when any above it ends or errors. It may be called again. Gives the function that undoes it. */
export function followHosts(guest: AnyActorRef): () => void {
  const followed: HostObserver[] = [];
  for (let host = parentOf(guest); host; host = parentOf(host)) {
    if (hasFailed(host)) stopActor(guest);
    const observer = observers.get(host) ?? new HostObserver(host);
    observers.set(host, observer);
    observer.guests.add(guest);
    observersOf(host).add(observer);
    followed.push(observer);
  }
  return () => {
    for (const observer of followed) {
      observer.guests.delete(guest);
      if (observer.guests.size === 0) observersOf(observer.host).delete(observer);
    }
  };
}
