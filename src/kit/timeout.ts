import { checker } from '../model/definition/checker.js';
import { executionOf } from '../runtime/calls/frame.js';
import { expiryOf } from '../runtime/cancel/cancel.js';
import { startTimer } from '../runtime/run/timers.js';
import type { Middleware } from '../types/hooks.js';

export interface TimeoutOptions {
  /** Limit the whole run, or each attempt at the work. An attempt that times out can be retried. Default: `'run'`. */
  per?: 'run' | 'attempt';
}

/**
 * Middleware that cancels a run after `ms`. The run then undoes itself and fails with `source: 'timeout'`.
 * @example middleware: [timeout(30_000), timeout(5_000, { per: 'attempt' })]
 */
export function timeout(ms: number, options: TimeoutOptions = {}): Middleware {
  const check = checker('timeout');
  check.milliseconds('the limit', ms);
  const { per = 'run' } = check.object('the options', options, 'option', ['per']);
  check.oneOf('choice for per', per, ['run', 'attempt']);
  return async function timeout(run, next) {
    const execution = executionOf(run);
    // A workflow has only one attempt.
    if (per === 'attempt' && execution.plan.blueprint.kind === 'task') {
      execution.attempts.limit = ms;
      await next();
      return;
    }
    const expire = (): void => execution.driver.interrupt(execution, { cancel: expiryOf(execution, ms) });
    const clear = startTimer(execution, 'timeout', ms, expire);
    await next();
    clear();
  };
}
