import { checker } from '../model/definition/checker.js';
import { executionOf } from '../runtime/calls/frame.js';
import { endWith } from '../runtime/outcome/halts.js';
import { outcomeOf } from '../runtime/outcome/outcome.js';
import { keepHookError } from '../runtime/outcome/thrown.js';
import type { Execution } from '../runtime/run/execution.js';
import { shared } from '../support/shared.js';
import type { Middleware } from '../types/hooks.js';
import type { FailureSource, Outcome } from '../types/result.js';
import { Circuit, type Health, type Limits } from './circuit.js';

export interface CircuitOptions {
  /** How many failures in a row open the circuit. Default: 5. */
  threshold?: number | undefined;
  /** Milliseconds until an open circuit lets one trial run through. Default: 30,000. */
  halfOpenAfter?: number | undefined;
  /** Which of this task's failures count. Default: all. Bad input and cancels never do. */
  tripsOn?: ((failure: Outcome & { readonly source: FailureSource }) => boolean) | undefined;
}

/** A run that a circuit has let through. */
interface Pass {
  readonly isTrial: boolean;
  /** Set when a nested run has told the circuit how the service is, so that one failure counts once. */
  isSpokenFor: boolean;
}

const DEFAULT_LIMITS: Limits = { threshold: 5, halfOpenAfter: 30_000 };

const registry = shared('circuits', () => ({
  limits: new Map<string, Limits>(),
  circuits: new Map<string, { circuit: Circuit; passes: WeakMap<Execution, Pass> }>(),
}));

function circuitNamed(name: string): { circuit: Circuit; passes: WeakMap<Execution, Pass> } {
  const { circuits, limits } = registry;
  if (!circuits.has(name)) {
    circuits.set(name, { circuit: new Circuit(limits.get(name) ?? DEFAULT_LIMITS), passes: new WeakMap() });
  }
  return circuits.get(name)!;
}

function declare(name: string, options: CircuitOptions): void {
  const check = checker(`circuitBreaker ${JSON.stringify(name)}`);
  check.object('the options', options, 'option', ['threshold', 'halfOpenAfter', 'tripsOn']);
  if (options.tripsOn !== undefined) check.fn('tripsOn', options.tripsOn);
  if (options.threshold === undefined && options.halfOpenAfter === undefined) return;
  const limits: Limits = {
    threshold: check.integer('threshold', options.threshold ?? DEFAULT_LIMITS.threshold, 1),
    halfOpenAfter: check.milliseconds('halfOpenAfter', options.halfOpenAfter ?? DEFAULT_LIMITS.halfOpenAfter),
  };
  const earlier = JSON.stringify(registry.limits.get(name));
  if (earlier === JSON.stringify(limits)) return;
  if (earlier) check.fail(`it already has the limits ${earlier}. Give them once, and the name alone elsewhere.`);
  registry.limits.set(name, limits);
  registry.circuits.delete(name);
}

function healthOf(execution: Execution, tripsOn: CircuitOptions['tripsOn']): Health {
  const { verdict } = execution.outcome;
  const { status, source, metadata } = verdict;
  if (status === 'success') return 'up';
  const isBadInput = source === 'input' || (source === 'fail' && metadata.errors !== undefined);
  if (!source || source === 'cancelled' || isBadInput) return 'unknown';
  try {
    return !tripsOn || tripsOn({ ...outcomeOf(verdict), source }) ? 'down' : 'up';
  } catch (error) {
    keepHookError(execution, 'tripsOn', error);
    return 'down';
  }
}

/**
 * Middleware that fails runs at once while a service keeps failing. Tasks that give the same name share one circuit.
 * @example middleware: [circuitBreaker('gateway', { threshold: 5, halfOpenAfter: 30_000 })]
 */
export function circuitBreaker(name: string, options: CircuitOptions = {}): Middleware {
  declare(checker('circuitBreaker').string('the name', name), options);
  const { tripsOn } = options;
  return async function circuitBreaker(run, next) {
    const execution = executionOf(run);
    const { circuit, passes } = circuitNamed(name);
    // A durable run that is entered again has been let through once, and may be half done.
    const isResumed = execution.driver.isMuted || execution.attempts.haveBegun;
    if (isResumed && circuit.state !== 'closed') return next();
    const enclosing: Pass[] = [];
    for (let above: Execution | undefined = execution; above; above = above.above) {
      const pass = passes.get(above);
      // Refusing a call that a rollback makes would lose the undo.
      if (above.undo.isRunning || pass?.isTrial) return next();
      if (pass) enclosing.push(pass);
    }
    const pass: Pass = { isTrial: circuit.state === 'open', isSpokenFor: false };
    const admitted = await circuit.admit(async () => {
      passes.set(execution, pass);
      await next();
      passes.delete(execution);
      return pass.isSpokenFor ? 'unknown' : healthOf(execution, tripsOn);
    });
    for (const outer of enclosing) outer.isSpokenFor = true;
    if (admitted) return;
    const reason = `The circuit ${name} is open`;
    endWith(execution.calls.frame, { status: 'failed', source: 'middleware', reason, metadata: { circuit: name } });
  };
}

/** How a circuit stands, for a health check. */
export function circuitState(name: string): 'closed' | 'open' | 'halfOpen' {
  const { circuit } = registry.circuits.get(name) ?? {};
  return circuit?.isDueForTrial ? 'halfOpen' : (circuit?.state ?? 'closed');
}

/** Closes every circuit, as between tests. */
export function resetCircuits(): void {
  registry.circuits.clear();
}
