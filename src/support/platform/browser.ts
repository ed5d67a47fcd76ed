/** Without async context nothing is ambient, so a nested call names its `parent`. */
import type { Ambient, AsyncScope } from './types.js';

export { nanoid } from 'nanoid';

const scope: AsyncScope = { runInAsyncScope: (action) => action() };

export const createAmbient = (): Ambient => ({ run: (_store, action) => action(), getStore: () => undefined });

export const captureScope = (): AsyncScope => scope;

/** Unlike a timer, a message is not slowed down in a hidden tab. */
export function nextTurn(action: () => void): void {
  const { port1, port2 } = new MessageChannel();
  port1.addEventListener('message', () => (port1.close(), action()));
  port1.start();
  port2.postMessage(undefined);
}

/** Naming zod's locales here would put every one of them in the bundle. */
export const zodLocales = (): Record<string, unknown> => ({});
