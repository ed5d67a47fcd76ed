/** What the core takes from Node. The package's `#platform` import picks this file or `browser.ts`. */
import { AsyncLocalStorage, AsyncResource } from 'node:async_hooks';
import timers from 'node:timers';
import * as z from 'zod/v4';
import type { Ambient, AsyncScope } from './types.js';

/** The CommonJS build of this file has nanoid inlined, since Jest and tsx cannot `require` an ES module. */
export { nanoid } from 'nanoid';

export const createAmbient = (): Ambient => new AsyncLocalStorage();

export const captureScope = (): AsyncScope => new AsyncResource('taskchart');

/** Taken now, since a test may fake it later. */
const { setImmediate } = timers;

/** Calls `action` in a later turn of the event loop. */
export const nextTurn = (action: () => void): void => void setImmediate(action);

export const zodLocales = (): Record<string, unknown> => z.locales;
