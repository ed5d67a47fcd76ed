/**
 * To find what a function changed in place takes a walk through the value. A large one is walked only if its key was
 * read, or else every item of an `each` would walk through all the others.
 */
import { isListening, listen, stopListening, type Listener } from '../../runtime/contract/traps.js';
import type { Values } from '../../support/objects.js';

let isPeeking = false;

/** The journal's own reads do not count. */
export function peek<Value>(read: () => Value): Value {
  const was = isPeeking;
  isPeeking = true;
  try {
    return read();
  } finally {
    isPeeking = was;
  }
}

/** One for each key, however many functions are running. */
class Counter implements Listener {
  reads = 0;
  users = 0;

  hear(): boolean {
    return false;
  }

  keptFor(): undefined {
    if (!isPeeking) this.reads += 1;
  }
}

const counters = new WeakMap<Values, Map<string, Counter>>();

/** Gives the function that stops watching, and tells whether the key may have been read. */
export function watchReads(holder: Values, key: string): () => boolean {
  if (!counters.has(holder)) counters.set(holder, new Map());
  const byKey = counters.get(holder)!;
  const counter = byKey.get(key) ?? new Counter();
  if (counter.users > 0 && !isListening(holder, key, counter)) counter.reads += 1;
  if (!listen(holder, key, counter)) return () => true;
  byKey.set(key, counter);
  counter.users += 1;
  const { reads } = counter;
  return () => {
    const wasRead = counter.reads > reads || !isListening(holder, key, counter);
    if (--counter.users === 0) stopListening(holder, key, counter);
    return wasRead;
  };
}
