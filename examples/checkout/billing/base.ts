import { backoff, timeout, TimeoutError } from 'taskchart';
import { app } from '../shared/bases.js';
import { GatewayDown } from './gateway.js';

/** For tasks that call the card gateway. They open no transaction, so no lock is held while the network is slow. */
export const billing = app.extend({
  settings: {
    tags: ['billing'],
    retries: 3,
    retryOn: [GatewayDown, TimeoutError],
    retryDelay: backoff.exponential(),
  },
  middleware: [timeout(5_000, { per: 'attempt' })],
});
