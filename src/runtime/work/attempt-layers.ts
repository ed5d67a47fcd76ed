/** `aroundAttempt`. In a task, what one of these layers throws is the attempt's exception, and can be retried. */
import type { Hook } from '../../model/config/callable.js';
import type { AnyFunction } from '../../model/definition/checker.js';
import { reasonFor } from '../../support/report/reason.js';
import type { Middleware } from '../../types/hooks.js';
import { enterLayers } from '../calls/layers.js';
import { outcomeOf } from '../outcome/outcome.js';
import { keepHookError, recordThrown } from '../outcome/thrown.js';
import type { Execution } from '../run/execution.js';
import { recordException, weighException } from './work.js';

const layersOf = ({ attempts, plan }: Execution): readonly Hook[] =>
  attempts.layers ? [...attempts.layers, ...plan.hooks.aroundAttempt] : plan.hooks.aroundAttempt;

export const hasAttemptLayers = ({ attempts, plan }: Execution): boolean =>
  attempts.layers !== undefined || plan.hooks.aroundAttempt.length > 0;

export function enterAroundAttempt(execution: Execution): void {
  const { attempts, outcome, link, data } = execution;
  const list = layersOf(execution);
  if (execution.plan.blueprint.kind === 'workflow') return enterLayers(execution, 'aroundAttempt', { list });
  attempts.announce(data);
  enterLayers(execution, 'aroundAttempt', {
    list,
    isOver: () => attempts.thrown !== undefined,
    threw(error) {
      if (!outcome.isUnderway) recordThrown(execution, 'aroundAttempt', error);
      else if (!attempts.thrown) attempts.thrown = { error };
      else if (error !== attempts.thrown.error) keepHookError(execution, 'aroundAttempt', error);
    },
    outcome() {
      if (!attempts.thrown || !outcome.isUnderway) return outcomeOf(outcome.verdict);
      const { error } = attempts.thrown;
      return { status: 'failed', reason: reasonFor(error, execution.chain.isSecret), metadata: {}, cause: error };
    },
    done() {
      // A layer that skips, fails or succeeds has dealt with the exception.
      if (attempts.thrown && outcome.isUnderway) return weighException(execution, attempts.thrown.error);
      if (attempts.thrown) execution.output.capture();
      link.send('layers.done');
    },
  });
}

/** For middleware: puts a layer around each attempt, outside the `aroundAttempt` callbacks. */
export function addAttemptLayer({ attempts }: Execution, name: string, layer: Middleware): void {
  (attempts.layers ??= []).push({ call: layer as AnyFunction, entry: layer, use: layer, name });
}

/** For such a layer: ends the run with this exception, whatever `retries` says. */
export function failWithoutRetry(execution: Execution, error: unknown): void {
  execution.attempts.exception = { error, delay: undefined };
  recordException(execution);
}
