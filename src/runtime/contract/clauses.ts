import type { Clause } from '../../model/schema/contract.js';
import { andThen, type Awaitable } from '../../support/async.js';
import type { Values } from '../../support/objects.js';

export function inTurn(clauses: readonly Clause[], check: (clause: Clause) => Awaitable<void>): Awaitable<void> {
  return clauses.reduce<Awaitable<void>>((before, clause) => andThen(before, () => check(clause)), undefined);
}

/** A schema would take an inherited `toString` or `constructor` for a value that was given. */
export const ownValues = (values: Values, { keys }: Clause): Values =>
  keys?.some((key) => key in Object.prototype) ? Object.assign(Object.create(null) as Values, values) : values;
