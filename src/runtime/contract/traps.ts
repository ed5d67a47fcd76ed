/**
 * Assigning a key the value that it already has leaves no trace in a plain object. So where that matters, the key is an
 * accessor for as long as someone listens. A proxy would not do, since the context must stay the same plain object.
 */
import type { Values } from '../../support/objects.js';
import { INSPECT } from '../../support/shared.js';
import { ambient, type Frame } from '../calls/frame.js';

export interface Listener {
  /** Is told of an assignment by the code of `writer`. True if it keeps the value from the context. */
  hear(key: string, value: unknown, writer: Frame | undefined): boolean;
  /** The value that it has kept, if `reader` is the code that assigned it. */
  keptFor(key: string, reader: Frame | undefined): unknown;
}

interface Trap {
  readonly listeners: Set<Listener>;
  readonly get: () => unknown;
  /** Gives the key back to the context. */
  readonly remove: () => void;
}

const traps = new WeakMap<Values, Map<string, Trap>>();

/** Set while the library writes on a run's behalf. */
let proxied: Frame | undefined;

const currentFrame = (): Frame | undefined => proxied ?? (ambient.getStore() as Frame | undefined);

export function writingFor(frame: Frame, write: () => void): void {
  proxied = frame;
  try {
    write();
  } finally {
    proxied = undefined;
  }
}

/** Keeps `console.log(run.context)` from showing `[Getter/Setter]`. */
function showValues(this: Values): Values {
  return { ...this };
}

function setTrap(context: Values, key: string): Trap | undefined {
  const found = Object.getOwnPropertyDescriptor(context, key);
  if (found && !found.writable) return undefined;
  let [value, isSet]: [unknown, boolean] = [found?.value, found !== undefined];
  const listeners = new Set<Listener>();
  const get = (): unknown => {
    let kept: unknown;
    for (const listener of listeners) kept ??= listener.keptFor(key, currentFrame());
    return kept ?? value;
  };
  const set = (given: unknown): void => {
    const writer = currentFrame();
    let isKept = false;
    for (const listener of listeners) isKept = listener.hear(key, given, writer) || isKept;
    if (isKept) return;
    if (!isSet) Object.defineProperty(context, key, { enumerable: true });
    [value, isSet] = [given, true];
  };
  const remove = (): void => {
    if (isSet) Reflect.defineProperty(context, key, { value, writable: true });
    else Reflect.deleteProperty(context, key);
  };
  const isLaid = Reflect.defineProperty(context, key, { get, set, enumerable: isSet, configurable: true });
  return isLaid ? { listeners, get, remove } : undefined;
}

/** Deleting the key takes its trap with it. */
function intact(context: Values, key: string): Trap | undefined {
  const trap = traps.get(context)?.get(key);
  return trap && Object.getOwnPropertyDescriptor(context, key)?.get === trap.get ? trap : undefined;
}

export const isListening = (context: Values, key: string, listener: Listener): boolean =>
  intact(context, key)?.listeners.has(listener) ?? false;

export const hasTraps = (context: Values): boolean => traps.has(context);

/** False if the key cannot be watched, as in a frozen context. */
export function listen(context: Values, key: string, listener: Listener): boolean {
  const trap = intact(context, key) ?? setTrap(context, key);
  if (!trap) return false;
  if (!traps.has(context)) {
    traps.set(context, new Map());
    Reflect.defineProperty(context, INSPECT, { value: showValues, configurable: true });
  }
  traps.get(context)!.set(key, trap);
  trap.listeners.add(listener);
  return true;
}

export function stopListening(context: Values, key: string, listener: Listener): void {
  const all = traps.get(context);
  const trap = all?.get(key);
  if (!trap?.listeners.delete(listener) || trap.listeners.size > 0) return;
  if (intact(context, key)) trap.remove();
  all!.delete(key);
  if (all!.size > 0) return;
  traps.delete(context);
  Reflect.deleteProperty(context, INSPECT);
}
