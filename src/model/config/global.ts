import type { Values } from '../../support/objects.js';
import { shared } from '../../support/shared.js';
import type { Layer } from './layer.js';

interface Configured {
  /** It is replaced at each change, never changed, so a plan can tell by identity that it is out of date. */
  layers: readonly Layer[];
  services: Values;
}

export const configuration = shared('configuration', (): Configured => ({ layers: [], services: {} }));
