import { shared } from '../../support/shared.js';
import type { Layer } from './layer.js';

/** `layers` is replaced, never changed, so a plan can tell by identity that it is out of date. */
export const configuration = shared('configuration', (): { layers: readonly Layer[] } => ({ layers: [] }));
