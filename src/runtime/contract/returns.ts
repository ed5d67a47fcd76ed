/** The phase that holds a run to its declared returns. */
import type { Clause } from '../../model/schema/contract.js';
import { pathOf, validate } from '../../model/schema/validate.js';
import { andThen, type Awaitable } from '../../support/async.js';
import { isRecord, own, pick, put, type Values } from '../../support/objects.js';
import { invoke } from '../calls/invoke.js';
import { failOnErrors } from '../outcome/thrown.js';
import type { Execution } from '../run/execution.js';
import { inTurn, ownValues } from './clauses.js';

/** Notes the declared returns as they stand, before a later step can write over them. */
export function captureOutput({ plan, data }: Execution, returned?: Values): void {
  const tellsKeys = plan.blueprint.returns.every((clause) => clause.keys);
  data.output = pick(data.context, tellsKeys ? plan.returnKeys : [...plan.returnKeys, ...Object.keys(returned ?? {})]);
}

/** Keys without a schema, all of which the work has set, leave nothing to check. */
export const hasReturnsToCheck = ({ plan, data: { context, output, hasErrors } }: Execution): boolean =>
  plan.blueprint.returns.some(
    ({ schema, required }) =>
      schema || hasErrors || required.some((key) => own(output, key) === undefined || own(context, key) === undefined),
  );

export function checkReturns(execution: Execution): void {
  const { data, language, plan } = execution;
  const { context, output } = data;
  const { missingReturn } = language;
  // A return that a callback has set since the work ended belongs to the output too.
  const complete = (keys: readonly string[]): void => {
    for (const [key, value] of Object.entries(pick(context, keys)))
      if (!Object.hasOwn(output, key)) put(output, key, value);
  };
  const check = (clause: Clause): Awaitable<void> => {
    const { schema, keys } = clause;
    const missing = clause.required.filter((key) => own(context, key) === undefined);
    for (const key of missing) data.errors.add(key, missingReturn);
    if (keys) complete(keys);
    if (!schema) return;
    const values = ownValues(keys ? pick(context, keys) : context, clause);
    return andThen(validate(schema, values, language, missingReturn), ({ value, issues = [] }) => {
      if (!keys && isRecord(value)) complete(Object.keys(value));
      for (const issue of issues) {
        const key = pathOf(issue).join('.') || 'returns';
        if (!missing.includes(key)) data.errors.add(key, issue.message);
      }
    });
  };
  invoke(execution, {
    hook: 'returns',
    fn: () => inTurn(plan.blueprint.returns, check),
    done() {
      failOnErrors(execution, 'returns');
      execution.link.send('returns.checked');
    },
  });
}
