import { defineBase, timeout } from 'taskchart';
import { transaction } from './database.js';

/** What every task and workflow of the shop has. */
export const app = defineBase({
  settings: { tags: ['shop'] },
  middleware: [timeout(30_000)],
});

/**
 * For tasks that write to the database. Each has a transaction of its own.
 *
 * A rollback runs outside the middleware, after the transaction has ended either way. So each undo here is a single
 * statement that takes back the rows it finds, and finds none if the work never committed.
 */
export const transactional = app.extend({ middleware: [transaction] });
