/** What user code leaves behind in its run, to and from an entry. */
import { recordThrown } from '../../runtime/outcome/thrown.js';
import type { Execution } from '../../runtime/run/execution.js';
import { decodeValues, encodeValues } from '../stored/codec.js';
import type { Traces } from '../stored/format.js';
import { applyPatch, baselineOf, patchBetween } from '../stored/patch.js';
import type { NestedRuns } from './nested.js';

/** Gives the traces since it was made. What cannot be stored goes to `problems`. */
export type Tracer = (problems: string[], withOutput?: boolean) => Traces;

export function trace(execution: Execution, nested: NestedRuns): Tracer {
  const [context, locals] = [
    baselineOf(execution.data.context, 'context'),
    baselineOf(execution.data.locals, 'locals'),
  ];
  return (problems, withOutput) => ({
    context: patchBetween(context, baselineOf(execution.data.context, 'context'), problems),
    locals: patchBetween(locals, baselineOf(execution.data.locals, 'locals'), problems),
    errors: execution.data.errorMessages,
    // The output comes from the context, where any problem has been named.
    output: withOutput ? encodeValues(execution.output.values, 'output', []) : undefined,
    nested: nested.store(execution),
  });
}

export function restoreTraces(execution: Execution, traces: Traces, nested: NestedRuns): void {
  if (traces.context) applyPatch(execution.data.context, traces.context);
  if (traces.locals) applyPatch(execution.data.locals, traces.locals);
  if (traces.errors) execution.data.errors.reset(traces.errors);
  if (traces.output) execution.output.restore(decodeValues(traces.output));
  if (traces.nested) nested.restore(execution, traces.nested);
}

/** Fails the run for what could not be stored, or adds a hook error if it is too late for that. */
export function refuse(execution: Execution, problem: string | undefined): void {
  if (problem) recordThrown(execution, 'store', new TypeError(problem));
}
