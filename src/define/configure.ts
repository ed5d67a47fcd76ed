import { configuration } from '../model/config/global.js';
import { toLayer } from '../model/config/layer.js';
import { SETTING_NAMES } from '../model/config/settings.js';
import { checker } from '../model/definition/checker.js';
import { toServices } from '../model/definition/services.js';
import type { Configuration } from '../types/settings.js';

/**
 * Adds to the global configuration. It applies to every run that starts afterwards, whenever its task was defined.
 * @example configure({ settings: { logger: console }, callbacks: { onFailed: countFailure } });
 */
export function configure(options: Configuration): void {
  const check = checker('configure');
  const given = check.object(
    'the argument',
    options,
    'option',
    ['settings', 'callbacks', 'middleware', 'services'],
    SETTING_NAMES,
  );
  const [layer, services] = [toLayer(check, given, {}), toServices(check, given.services)];
  configuration.layers = [...configuration.layers, layer];
  configuration.services = { ...configuration.services, ...services };
}

/** Clears everything that `configure` has set. */
export function resetConfiguration(): void {
  configuration.layers = [];
  configuration.services = {};
}
