import { pick, type Values } from '../../support/objects.js';
import { recordThrown } from '../outcome/thrown.js';
import type { Execution } from '../run/execution.js';
import { readReturned } from './given.js';

/** Those of the values that the run declares as its returns. */
export const declaredIn = ({ plan }: Execution, values: Values): Values =>
  plan.tellsReturnKeys ? pick(values, plan.returnKeys) : { ...values };

/** Merges what `work` returned into the context, all of it or none, and notes the run's output. */
export function takeReturned(execution: Execution, value: unknown): void {
  const { output, plan } = execution;
  const reading = readReturned(execution, value);
  if (!reading) return output.capture();
  try {
    if (reading.failure) throw reading.failure.error;
    output.merge(reading.values);
  } catch (error) {
    recordThrown(execution, 'work', error);
    output.capture();
    // The work has had its effect, so the undo needs what could be read.
    const written = plan.returnKeys.filter((key) => output.wrote(key));
    return output.restore({ ...pick(output.values, written), ...declaredIn(execution, reading.values) });
  }
  output.capture(reading.values);
}
