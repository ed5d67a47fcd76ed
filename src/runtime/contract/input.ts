/** The phase that holds a run to its declared input. */
import { pathOf, validate } from '../../model/schema/validate.js';
import { andThen, type Awaitable } from '../../support/async.js';
import { isRecord, putAll, type Values } from '../../support/objects.js';
import type { Issue, Validation } from '../../types/schema.js';
import { invoke } from '../calls/invoke.js';
import { failOnErrors } from '../outcome/thrown.js';
import type { Execution } from '../run/execution.js';
import { inTurn, ownValues } from './clauses.js';

/** Parses the context with each layer's schema. The input is wrapped, since it may have a key called `then`. */
export function readInput(execution: Execution, onIssue: (issue: Issue) => void): Awaitable<{ input: Values }> {
  const { data, language, plan } = execution;
  const input: Values = {};
  const collect = ({ value, issues }: Validation): void => {
    if (issues) return issues.forEach(onIssue);
    if (!isRecord(value)) throw new TypeError(`The input schema of ${execution.task.name} must give an object.`);
    putAll(input, value);
  };
  const parsing = inTurn(plan.blueprint.input, (clause) =>
    andThen(validate(clause.schema!, ownValues(data.context, clause), language, language.required), collect),
  );
  return andThen(parsing, () => ({ input }));
}

export function parseInput(execution: Execution): void {
  const { language, data, plan } = execution;
  const { inputProblem } = data;
  invoke(execution, {
    hook: 'input',
    fn() {
      if (inputProblem !== undefined) return data.errors.add('input', language.notAnObject(inputProblem));
      return readInput(execution, (issue) => data.errors.add(pathOf(issue).join('.') || 'input', issue.message));
    },
    done(_ending, parsed) {
      failOnErrors(execution, 'input');
      if (execution.outcome.isUnderway) {
        data.input = (parsed as { input: Values }).input;
        if (plan.blueprint.kind === 'workflow') data.layInput();
      }
      execution.link.send('input.parsed');
    },
  });
}
