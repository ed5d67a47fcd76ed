import { checker } from '../../model/definition/checker.js';
import { ambient, executionOf, type Frame } from '../../runtime/calls/frame.js';
import type { Middleware } from '../../types/hooks.js';
import { canBind, holderOf, keepUndosApart } from './binding.js';
import { transact } from './middleware.js';
import type { Begin } from './open.js';

/**
 * What `work` resolves with, which is nothing at run time. A driver hands it back, and so tells the compiler what its
 * connection is.
 */
export type Transacted<Connection> = void & { readonly '~connection': Connection };

/** As wide as `unknown`, which would swallow `Transacted` in a union. */
type Anything = NonNullable<unknown> | null | undefined | void;

/** Middleware that runs each attempt at a task's work in a transaction. */
export interface Transaction<Connection = unknown> extends Middleware {
  /**
   * The calling code's connection, or `undefined` where no transaction applies, as in an undo. It throws for code whose
   * transaction has ended, so ask for it for each statement.
   */
  readonly current: () => Connection | undefined;
}

/**
 * Middleware for any driver whose transaction takes a callback. Each attempt starts in a clean transaction, and the last
 * one commits if the task is a success when the middleware ends. Nested tasks and steps join it.
 * @example
 * const transaction = defineTransaction((work) => db.transaction(work));
 * const writes = defineBase({ middleware: [transaction] });
 * // in work: await (transaction.current() ?? db).insert(orders).values(order);
 */
export function defineTransaction<Connection = unknown>(
  begin: (
    work: <Given>(connection: Given) => Promise<Transacted<Given>>,
  ) => PromiseLike<Transacted<Connection> | Anything>,
): Transaction<Connection> {
  const check = checker('defineTransaction');
  check.fn('the first argument', begin);
  if (!canBind()) check.fail('it needs AsyncLocalStorage, which this platform does not have.');
  keepUndosApart();
  const transaction: Middleware = (run, next) =>
    transact(executionOf(run), transaction, begin as unknown as Begin, next);
  const current = (): Connection | undefined =>
    holderOf(transaction)?.unit?.connectionFor(ambient.getStore() as Frame | undefined) as Connection | undefined;
  return Object.assign(transaction, { current });
}
