import type { Clause } from '../../model/schema/contract.js';
import { validateLayer } from '../../model/schema/layers.js';
import { andThen, type Awaitable } from '../../support/async.js';
import type { Values } from '../../support/objects.js';
import type { Validation } from '../../types/schema.js';
import type { Execution } from '../run/execution.js';

export function inTurn(clauses: readonly Clause[], check: (clause: Clause) => Awaitable<void>): Awaitable<void> {
  return clauses.reduce<Awaitable<void>>((before, clause) => andThen(before, () => check(clause)), undefined);
}

/** Holds values to one layer's `returns` schema, which is never blamed for the keys of others. */
export function validateReturns(
  { plan, language, chain }: Execution,
  clause: Clause,
  values: Values,
): Awaitable<Validation> {
  const subject = { values, language, absent: language.missingReturn, filter: chain };
  return validateLayer(clause, subject, (key) =>
    plan.blueprint.returns.some((other) => other !== clause && other.keys?.includes(key)),
  );
}
