import { PGlite } from '@electric-sql/pglite';
import { defineTransaction } from 'taskchart';

export const database = new PGlite();

/** Commits what a task wrote if it succeeds. A commit that fails fails the task. */
export const transaction = defineTransaction((work) => database.transaction(work));

/** Runs one statement, in the calling task's transaction if it has one. Values become parameters. */
export async function sql<Row>(text: TemplateStringsArray, ...values: unknown[]): Promise<Row[]> {
  const connection = transaction.current() ?? database;
  return (await connection.sql<Row>(text, ...values)).rows;
}
