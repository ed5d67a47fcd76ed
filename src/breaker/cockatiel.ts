/** cockatiel, once it is known to be there and new enough. */
import { peer } from '#cockatiel';
import { peerError } from '../support/platform/peer.js';

/** Its version cannot be read in a bundle, so this looks for a breaker's state as data, in the form that it has from 3.2.1. */
function isSupported(): boolean {
  if (typeof peer.circuitBreaker !== 'function') return false;
  const policy = peer.circuitBreaker(peer.handleAll, { halfOpenAfter: 1, breaker: new peer.ConsecutiveBreaker(1) });
  return typeof policy.toJSON === 'function' && 'ownState' in (policy.toJSON() as object);
}

if (!peer || !isSupported())
  throw peerError('breaker', 'cockatiel 3.2.1 or later', 'cockatiel@3', peer && 'an older version');

export const { circuitBreaker, CircuitState, ConsecutiveBreaker, handleWhenResult } = peer;
