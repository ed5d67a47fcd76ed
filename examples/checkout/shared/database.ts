import { AsyncLocalStorage } from 'node:async_hooks';
import { PGlite, type Transaction } from '@electric-sql/pglite';
import type { Middleware } from 'taskchart';

export const database = new PGlite();

interface OpenTransaction {
  connection: Transaction;
  /** The nested task whose failure forbids a commit. */
  spoiledBy?: string;
}

const current = new AsyncLocalStorage<OpenTransaction>();

/** Runs one statement, in the calling task's transaction if it has one. Values become parameters. */
export async function sql<Row>(text: TemplateStringsArray, ...values: unknown[]): Promise<Row[]> {
  const connection = current.getStore()?.connection ?? database;
  return (await connection.sql<Row>(text, ...values)).rows;
}

/** Commits what a task wrote if it succeeds. A commit that fails throws, which fails the task. */
export const transaction: Middleware = async (run, next) => {
  const outer = current.getStore();
  if (outer) {
    // A nested task joins its caller's transaction. If it fails, half of its writes may be in there.
    if ((await next()).status === 'failed') outer.spoiledBy ??= run.name;
    return;
  }
  await database.transaction(async (connection) => {
    const open: OpenTransaction = { connection };
    const { status } = await current.run(open, next);
    // `next()` never rejects, so the status decides. A skipped step is never undone, so it keeps no writes either.
    if (status !== 'success') await connection.rollback();
    else if (open.spoiledBy) throw new Error(`${open.spoiledBy} failed inside the transaction`);
  });
};
