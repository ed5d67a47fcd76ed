import type { CallbackName } from '../../../machines/vocabulary.js';
import type { Execution } from '../run/execution.js';
import { invoke } from './invoke.js';
import { failOnErrors } from '../outcome/halts.js';

/** Runs a slot's callbacks in order. Before the outcome is final, one that ends the run also ends the list. */
export function runCallbacks(execution: Execution, hook: CallbackName, done: () => void, subject?: unknown): void {
  const callbacks = execution.plan.hooks[hook];
  const { verdict } = execution;
  const from = (position: number): void => {
    const callback = callbacks[position];
    // `afterEach` is owed to every step that ran, even if a sibling has ended the workflow meanwhile.
    if (!callback || (execution.verdict !== verdict && hook !== 'afterEach')) return done();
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
      const { verdict, errors } = execution;
      const isInvalid = verdict.source === 'input' && !verdict.origin && errors?.size;
      if (isInvalid) execution.verdict = { ...verdict, metadata: { errors: errors.toJSON() } };
      else failOnErrors(execution, 'input');
    }
    if (hook === 'afterExecution') failOnErrors(execution, 'fail');
    execution.send('callbacks.done');
  });
}
