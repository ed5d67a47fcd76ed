/** The phase that holds a run to its declared returns. */
import type { Clause } from '../../model/schema/contract.js';
import { andThen, type Awaitable } from '../../support/async.js';
import { isRecord, own, pick, type Values } from '../../support/objects.js';
import { pathOf } from '../../support/report/issues.js';
import { invoke } from '../calls/invoke.js';
import { failOnErrors } from '../outcome/thrown.js';
import type { Execution } from '../run/execution.js';
import { inTurn, validateReturns } from './clauses.js';

/** Keys without a schema, all of which the work has set, leave nothing to check. */
export const hasReturnsToCheck = ({ plan, data, output, settings }: Execution): boolean =>
  plan.blueprint.returns.some(
    ({ schema, required }) =>
      schema ||
      data.hasErrors ||
      required.some(
        (key) =>
          own(output.values, key) === undefined ||
          own(data.context, key) === undefined ||
          (settings.strictReturns && !output.wrote(key)),
      ),
  );

/** A key that was in the context already is no return if it belongs to an arm of the union that did not apply. */
function keepToArm({ plan, output }: Execution, clause: Clause, parsed: Values): void {
  const tellsArm = clause.others === 'strip' || clause.others === 'refuse';
  for (const key of clause.keys!) {
    const applies = (one: Clause): boolean | undefined =>
      one === clause ? one.required.includes(key) || (tellsArm && Object.hasOwn(parsed, key)) : one.keys?.includes(key);
    if (!output.wrote(key) && !plan.blueprint.returns.some(applies)) delete output.values[key];
  }
}

export function checkReturns(execution: Execution): void {
  const { data, language, plan, output, settings } = execution;
  const { context } = data;
  const { missingReturn, unwrittenReturn } = language;
  const counts = (key: string): boolean => !settings.strictReturns || output.wrote(key);
  const check = (clause: Clause): Awaitable<void> => {
    const { schema, keys } = clause;
    const missing = clause.required.filter((key) => own(context, key) === undefined || !counts(key));
    for (const key of missing) data.errors.add(key, own(context, key) === undefined ? missingReturn : unwrittenReturn);
    // A return that a callback has set since the work ended belongs to the output too.
    if (keys) output.complete(keys);
    if (!schema) return;
    const isWhole = !keys && !settings.strictReturns;
    const values = isWhole ? context : pick(context, (keys ?? Object.keys(context)).filter(counts));
    return andThen(validateReturns(execution, clause, values), ({ value, issues = [] }) => {
      if (!keys && isRecord(value)) output.complete(Object.keys(value));
      if (clause.arms && isRecord(value)) keepToArm(execution, clause, value);
      for (const issue of issues) {
        const key = pathOf(issue).join('.') || 'returns';
        const isUnwritten = own(context, key) !== undefined && !counts(key);
        if (!missing.includes(key)) data.errors.add(key, isUnwritten ? unwrittenReturn : issue.message);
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
