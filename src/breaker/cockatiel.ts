/** cockatiel, once it is known to be there and new enough. */
import { peer } from '#cockatiel';
import { peerError } from '../support/platform/peer.js';

/** Its version cannot be read in a bundle, so this looks for what 3.2 added: a breaker's state as data. */
const isSupported = (): boolean =>
  typeof peer.circuitBreaker === 'function' &&
  'toJSON' in peer.circuitBreaker(peer.handleAll, { halfOpenAfter: 1, breaker: new peer.ConsecutiveBreaker(1) });

if (!peer || !isSupported())
  throw peerError('breaker', 'cockatiel 3.2 or later', 'cockatiel@3', peer && 'an older version');

export const { circuitBreaker, CircuitState, ConsecutiveBreaker, handleWhenResult } = peer;
