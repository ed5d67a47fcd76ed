/** The phase that holds a run to its declared input. */
import { parseLayers } from '../../model/schema/layers.js';
import { andThen, type Awaitable } from '../../support/async.js';
import type { Values } from '../../support/objects.js';
import { pathOf } from '../../support/report/issues.js';
import type { Issue } from '../../types/schema.js';
import { invoke } from '../calls/invoke.js';
import { failOnErrors } from '../outcome/thrown.js';
import type { Execution } from '../run/execution.js';

/** Parses the context with each layer's schema. The input is wrapped, since it may have a key called `then`. */
export function readInput(execution: Execution, onIssue: (issue: Issue) => void): Awaitable<{ input: Values }> {
  const { data, language, plan, chain, task } = execution;
  const subject = { values: data.context, language, absent: language.required, filter: chain, given: data.givenKeys };
  return andThen(parseLayers(plan.blueprint.input, subject, task.name), (parsed) => {
    for (const issue of parsed.issues) onIssue(issue);
    return parsed;
  });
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
