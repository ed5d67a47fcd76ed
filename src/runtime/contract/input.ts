/** The phases that hold a run to its declared input and returns. */
import type { Clause } from '../../model/schema/contract.js';
import { pathOf, validate } from '../../model/schema/validate.js';
import { andThen, type Awaitable } from '../../support/async.js';
import { isRecord, own, pick, put, putAll, type Values } from '../../support/objects.js';
import type { Issue, Validation } from '../../types/schema.js';
import { layInput } from './overlay.js';
import { ErrorList } from './error-list.js';
import type { Execution } from '../run/execution.js';
import { invoke } from '../calls/invoke.js';
import { failOnErrors } from '../outcome/halts.js';

export const errorsOf = (execution: Execution): ErrorList => (execution.errors ??= new ErrorList());

function inTurn(clauses: readonly Clause[], check: (clause: Clause) => Awaitable<void>): Awaitable<void> {
  return clauses.reduce<Awaitable<void>>((before, clause) => andThen(before, () => check(clause)), undefined);
}

/** A schema would take an inherited `toString` or `constructor` for a value that was given. */
const ownValues = (values: Values, { keys }: Clause): Values =>
  keys?.some((key) => key in Object.prototype) ? Object.assign(Object.create(null) as Values, values) : values;

/** Parses the context with each layer's schema. The input is wrapped, since it may have a key called `then`. */
export function readInput(execution: Execution, onIssue: (issue: Issue) => void): Awaitable<{ input: Values }> {
  const { context, language, plan } = execution;
  const input: Values = {};
  const collect = ({ value, issues }: Validation): void => {
    if (issues) return issues.forEach(onIssue);
    if (!isRecord(value)) throw new TypeError(`The input schema of ${execution.task.name} must give an object.`);
    putAll(input, value);
  };
  const parsing = inTurn(plan.blueprint.input, (clause) =>
    andThen(validate(clause.schema!, ownValues(context, clause), language, language.required), collect),
  );
  return andThen(parsing, () => ({ input }));
}

export function parseInput(execution: Execution): void {
  const { language, inputProblem, plan } = execution;
  invoke(execution, {
    hook: 'input',
    fn() {
      if (inputProblem !== undefined) return errorsOf(execution).add('input', language.notAnObject(inputProblem));
      return readInput(execution, (issue) =>
        errorsOf(execution).add(pathOf(issue).join('.') || 'input', issue.message),
      );
    },
    done(_ending, parsed) {
      failOnErrors(execution, 'input');
      if (execution.underway) {
        execution.input = (parsed as { input: Values }).input;
        if (plan.blueprint.kind === 'workflow') layInput(execution);
      }
      execution.send('input.parsed');
    },
  });
}

/** Notes the declared returns as they stand, before a later step can write over them. */
export function captureOutput(execution: Execution, returned?: Values): void {
  const { plan, context } = execution;
  const tellsKeys = plan.blueprint.returns.every((clause) => clause.keys);
  execution.output = pick(context, tellsKeys ? plan.returnKeys : [...plan.returnKeys, ...Object.keys(returned ?? {})]);
}

/** Keys without a schema, all of which the work has set, leave nothing to check. */
export const hasReturnsToCheck = ({ plan, context, output, errors }: Execution): boolean =>
  plan.blueprint.returns.some(
    ({ schema, required }) =>
      schema ||
      errors?.size ||
      required.some((key) => own(output, key) === undefined || own(context, key) === undefined),
  );

export function checkReturns(execution: Execution): void {
  const { context, language, plan, output } = execution;
  const { missingReturn } = language;
  // A return that a callback has set since the work ended belongs to the output too.
  const complete = (keys: readonly string[]): void => {
    for (const [key, value] of Object.entries(pick(context, keys)))
      if (!Object.hasOwn(output, key)) put(output, key, value);
  };
  const check = (clause: Clause): Awaitable<void> => {
    const { schema, keys } = clause;
    const missing = clause.required.filter((key) => own(context, key) === undefined);
    for (const key of missing) errorsOf(execution).add(key, missingReturn);
    if (keys) complete(keys);
    if (!schema) return;
    const values = ownValues(keys ? pick(context, keys) : context, clause);
    return andThen(validate(schema, values, language, missingReturn), ({ value, issues = [] }) => {
      if (!keys && isRecord(value)) complete(Object.keys(value));
      for (const issue of issues) {
        const key = pathOf(issue).join('.') || 'returns';
        if (!missing.includes(key)) errorsOf(execution).add(key, issue.message);
      }
    });
  };
  invoke(execution, {
    hook: 'returns',
    fn: () => inTurn(plan.blueprint.returns, check),
    done() {
      failOnErrors(execution, 'returns');
      execution.send('returns.checked');
    },
  });
}
