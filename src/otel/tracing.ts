import { checker } from '../model/definition/checker.js';
import { report } from '../runtime/logging/report.js';
import type { Execution } from '../runtime/run/execution.js';
import { addInstrument } from '../runtime/run/instruments.js';
import { shielded } from '../support/async.js';
import { causesOf, reasonFor } from '../support/report/reason.js';
import { shared } from '../support/shared.js';
import { context, trace, type Span, type Tracer } from './api.js';
import { describeRollback, describeRun, identityOf, prefixed } from './spans.js';

export interface TracingOptions {
  /** Default: the global provider's tracer for `'taskchart'`. */
  tracer?: Tracer | undefined;
}

/** One instrument serves the process, so that spans which are open when tracing is turned off still end. */
const state = shared('tracing', (): { options?: TracingOptions | undefined; installed?: boolean } => ({}));

const spans = { run: new WeakMap<Execution, Span>(), rollback: new WeakMap<Execution, Span>() };

const safely = (execution: Execution, action: () => void): void =>
  shielded(action, (error) => report.observerError(execution, 'tracer', error));

/** What a durable run did before it was resumed has had its span. */
const isPlayedBack = ({ driver }: Execution): boolean => driver.isMuted && !driver.hasLetGo;

/** Where no context manager is registered, runs still nest under each other. */
function enclosingSpan(execution: Execution, part: 'run' | 'rollback'): Span | undefined {
  const { above } = execution;
  const own = part === 'rollback' ? spans.run.get(execution) : undefined;
  return own ?? (above && (spans.rollback.get(above) ?? spans.run.get(above)));
}

function start(execution: Execution, part: 'run' | 'rollback', proceed: () => void): void {
  if (!state.options) return;
  const { tracer = trace.getTracer('taskchart') } = state.options;
  const active = context.active();
  const parent = trace.getSpan(active) ?? enclosingSpan(execution, part);
  const name = part === 'run' ? execution.task.name : `${execution.task.name} rollback`;
  const span = tracer.startSpan(
    name,
    { attributes: identityOf(execution) },
    parent ? trace.setSpan(active, parent) : active,
  );
  spans[part].set(execution, span);
  context.with(trace.setSpan(active, span), proceed);
}

function end(execution: Execution, part: 'run' | 'rollback'): void {
  const span = spans[part].get(execution);
  if (!span) return;
  spans[part].delete(execution);
  // A span that is never ended is never exported.
  if (isPlayedBack(execution)) return;
  try {
    (part === 'run' ? describeRun : describeRollback)(span, execution);
  } finally {
    span.end();
  }
}

/**
 * Gives every run and rollback a span, under the caller's active one. Returns the function that turns it off again.
 * @example enableTracing();
 */
export function enableTracing(options: TracingOptions = {}): () => void {
  const check = checker('enableTracing');
  check.object('the options', options, 'option', ['tracer']);
  if (options.tracer !== undefined) check.methods('tracer', options.tracer, ['startSpan']);
  const own = (state.options = { ...options });
  if (!state.installed) {
    state.installed = true;
    addInstrument({
      starting: (execution, part, proceed) => safely(execution, () => start(execution, part, proceed)),
      ended: (execution, part) => safely(execution, () => end(execution, part)),
      retrying: (execution, part, { attempt, error, delay }) =>
        safely(execution, () => {
          if (isPlayedBack(execution)) return;
          const { isSecret } = execution.chain;
          const [reason, causes] = [reasonFor(error, isSecret), causesOf(error, isSecret)];
          spans[part].get(execution)?.addEvent('retry', prefixed({ attempt, delay, reason, causes }));
        }),
    });
  }
  return () => {
    if (state.options === own) state.options = undefined;
  };
}
