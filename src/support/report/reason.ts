import { isObject } from '../objects.js';
import { sanitize } from './sanitize.js';

/** `[ErrorName] message`, for anything that can be thrown. */
export function reasonFor(thrown: unknown, isSecret: (key: string) => boolean): string {
  try {
    if (!isObject(thrown)) return `[${thrown === null ? 'null' : typeof thrown}] ${String(thrown)}`;
    const { name, message, constructor } = thrown;
    // A subclass that never sets `name` inherits "Error", and its class says more.
    const kind = typeof name === 'string' && name !== 'Error' ? name : constructor?.name || 'Error';
    return `[${kind}] ${typeof message === 'string' ? message : JSON.stringify(sanitize(thrown, isSecret))}`.trimEnd();
  } catch {
    return '[Error] an unreadable value was thrown';
  }
}
