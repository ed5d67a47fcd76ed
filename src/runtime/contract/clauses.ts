import type { Clause } from '../../model/schema/contract.js';
import { validateLayer } from '../../model/schema/layers.js';
import { andThen, type Awaitable } from '../../support/async.js';
import { pick, type Values } from '../../support/objects.js';
import type { Validation } from '../../types/schema.js';
import type { Execution } from '../run/execution.js';

export function inTurn(clauses: readonly Clause[], check: (clause: Clause) => Awaitable<void>): Awaitable<void> {
  return clauses.reduce<Awaitable<void>>((before, clause) => andThen(before, () => check(clause)), undefined);
}

/** A schema would take an inherited `toString` or `constructor` for a value that was given. */
export const ownValues = (values: Values, { keys }: Clause): Values =>
  keys?.some((key) => key in Object.prototype) ? Object.assign(Object.create(null) as Values, values) : values;

/** Holds values to one layer's `returns` schema, which is never blamed for the keys of others. */
export function validateReturns(
  { plan, language, chain }: Execution,
  clause: Clause,
  from: Values,
): Awaitable<Validation> {
  const values = clause.keys ? pick(from, clause.keys) : from;
  const subject = { values, language, absent: language.missingReturn, filter: chain, strangers: () => [] };
  return validateLayer(clause, subject, (key) => plan.returnKeys.includes(key));
}
