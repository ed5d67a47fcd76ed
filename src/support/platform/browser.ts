/** Without async context nothing is ambient, so a nested call names its `parent`. */
import type { Ambient, AsyncScope } from './types.js';

export { nanoid } from 'nanoid';

const scope: AsyncScope = { runInAsyncScope: (action) => action() };

export const createAmbient = (): Ambient => ({ run: (_store, action) => action(), getStore: () => undefined });

export const captureScope = (): AsyncScope => scope;

/** Naming zod's locales here would put every one of them in the bundle. */
export const zodLocales = (): Record<string, unknown> => ({});
