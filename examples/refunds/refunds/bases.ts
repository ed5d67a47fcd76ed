import { backoff, defineBase, service, timeout, TimeoutError } from 'taskchart';
import type { Books } from '../services/books.js';
import { GatewayDown, type Gateway } from '../services/gateway.js';
import type { Inbox } from '../services/inbox.js';

/** What every definition has. A `timeout` does not belong here, since it would span the wait for a manager. */
export const app = defineBase({
  services: { books: service<Books>(), gateway: service<Gateway>(), inbox: service<Inbox>() },
  settings: {
    strictReturns: true,
    // Every undo here is safe to repeat, since it finds its effect by a key.
    rollbackRetries: 3,
    rollbackRetryDelay: backoff.exponential(),
    rollbackTimeout: 10_000,
  },
});

/** For tasks that call a service. Each sends a key that is the same in every attempt, so a retry has no second effect. */
export const remote = app.extend({
  settings: { retries: 3, retryOn: [GatewayDown, TimeoutError], retryDelay: backoff.exponential() },
  middleware: [timeout(5_000, { per: 'attempt' })],
});
