import type { CallbackName } from '../../../machines/vocabulary.js';
import { failOnErrors } from '../outcome/thrown.js';
import type { Execution } from '../run/execution.js';
import { invoke } from './invoke.js';

/** Runs a slot's callbacks in order. Before the outcome is final, one that ends the run also ends the list. */
export function runCallbacks(execution: Execution, hook: CallbackName, done: () => void, subject?: unknown): void {
  const callbacks = execution.plan.hooks[hook];
  const { verdict } = execution.outcome;
  const from = (position: number): void => {
    const callback = callbacks[position];
    // `afterEach` is owed to every step that ran, even if a sibling has ended the workflow meanwhile.
    if (!callback || (execution.outcome.verdict !== verdict && hook !== 'afterEach')) return done();
    invoke(execution, {
      hook,
      fn: subject === undefined ? callback.call : (run) => callback.call(run, subject),
      done: () => from(position + 1),
    });
  };
  from(0);
}

/** A phase of the lifecycle that is nothing but callbacks. */
export function runCallbackPhase(execution: Execution, hook: CallbackName): void {
  runCallbacks(execution, hook, () => {
    if (hook === 'afterValidation') {
      const { outcome, data } = execution;
      const { verdict } = outcome;
      const isInvalid = verdict.source === 'input' && !verdict.origin && data.hasErrors;
      if (isInvalid) outcome.overrule({ ...verdict, metadata: { errors: data.errors.toJSON() } });
      else failOnErrors(execution, 'input');
    }
    if (hook === 'afterExecution') failOnErrors(execution, 'fail');
    execution.link.send('callbacks.done');
  });
}
