/** One layer of configuration: the global one, a base's, or a task's. */
import type { CallbackName } from '../../../machines/vocabulary.js';
import { toList, type Values } from '../../support/objects.js';
import type { Settings } from '../../types/settings.js';
import type { Checker } from '../definition/checker.js';
import { toHook, type Hook } from './callable.js';
import { toSettings } from './settings.js';

export type HookName = CallbackName | 'middleware';

export const CALLBACK_NAMES: readonly CallbackName[] = [
  ...(['beforeValidation', 'afterValidation', 'beforeExecution', 'aroundExecution', 'afterExecution'] as const),
  'aroundAttempt',
  ...(['beforeEach', 'aroundEach', 'afterEach', 'beforeRollback', 'aroundRollback', 'afterRollback'] as const),
  ...(['onComplete', 'onInterrupted', 'onExecuted', 'onSuccess', 'onSkipped', 'onFailed', 'onGood', 'onBad'] as const),
  'onRootSuccess',
];

export interface Layer {
  readonly settings: Settings;
  readonly adds: readonly (readonly [HookName, Hook[]])[];
  /** The inherited entries that this layer drops. */
  readonly drops: readonly (readonly [HookName, Hook[]])[];
}

function hooksIn(check: Checker, { callbacks = {}, middleware }: Values): Layer['adds'] {
  const slots = { ...check.object('callbacks', callbacks, 'callback', CALLBACK_NAMES), middleware };
  return Object.entries(slots).map(([name, entries]) => {
    const around = name === 'middleware' || name.startsWith('around');
    return [name as HookName, toList(entries).map((entry) => toHook(check, name, entry, around))];
  });
}

export const toLayer = (check: Checker, options: Values, without: Values): Layer => ({
  settings: toSettings(check, options.settings === undefined ? {} : options.settings),
  adds: hooksIn(check, options),
  drops: hooksIn(check, without),
});
