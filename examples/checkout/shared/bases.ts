import { backoff, defineBase, timeout } from 'taskchart';
import { transaction } from './database.js';

/** What every task and workflow of the shop has. */
export const app = defineBase({
  settings: {
    tags: ['shop'],
    strictReturns: true,
    // Every undo here is safe to repeat, since it takes back only what it still finds.
    rollbackRetries: 3,
    rollbackRetryDelay: backoff.exponential(),
    rollbackTimeout: 10_000,
  },
  middleware: [timeout(30_000)],
});

/**
 * For tasks that write to the database. Each attempt has a transaction of its own.
 *
 * A rollback runs outside the middleware, after the transaction has ended either way. So each undo here is a single
 * statement that takes back the rows it finds, and finds none if the work never committed.
 */
export const transactional = app.extend({ middleware: [transaction] });
