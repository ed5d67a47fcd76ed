import { configuration } from '../model/config/global.js';
import { toLayer } from '../model/config/layer.js';
import { SETTING_NAMES } from '../model/config/settings.js';
import { checker } from '../model/definition/checker.js';
import type { Configuration } from '../types/settings.js';

/**
 * Adds to the global configuration. It applies to every run that starts afterwards, whenever its task was defined.
 * @example configure({ settings: { logger: console }, callbacks: { onFailed: countFailure } });
 */
export function configure(options: Configuration): void {
  const check = checker('configure');
  const given = check.object('the argument', options, 'option', ['settings', 'callbacks', 'middleware'], SETTING_NAMES);
  configuration.layers = [...configuration.layers, toLayer(check, given, {})];
}

/** Clears everything that `configure` has set. */
export function resetConfiguration(): void {
  configuration.layers = [];
}
