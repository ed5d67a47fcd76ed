/** The objects that users hand to a run, each read with the keys that its readers declare. */
import { isResult } from '../../model/result/result.js';
import { wantsOf } from '../../model/schema/wanted.js';
import { hasFields, readFields, readWhole, type Reading, type Wanted } from '../../support/fields.js';
import { isObject, isPlain, isRecord, own, type Values } from '../../support/objects.js';
import { reasonFor } from '../../support/report/reason.js';
import { show } from '../../support/text.js';
import type { AnyTask } from '../../types/task.js';
import type { Execution } from '../run/execution.js';

export interface CallInput {
  readonly context: Values;
  /** The caller's own keys, if the task has a schema that may refuse some. */
  readonly keys?: readonly string[] | undefined;
  /** What was given in place of an object that can be read. The context is then empty. */
  readonly problem?: string;
}

const NOTHING: Wanted = { keys: [] };

const refused = (problem: string): CallInput => ({ context: {}, problem });

export function readCallInput(task: AnyTask, input: unknown = {}): CallInput {
  const { input: wanted, mayRefuseKeys } = wantsOf(task);
  try {
    // The value itself is left out, since it may be a secret.
    if (!hasFields(input, wanted)) return refused(typeof input === 'object' ? show(input) : `a ${typeof input}`);
    const { values, failure } = readFields(input, wanted);
    if (!failure) return { context: values, keys: mayRefuseKeys ? Object.keys(input) : undefined };
    return refused(`one that cannot be read: ${reasonFor(failure.error, () => true)} (at ${show(failure.key)})`);
  } catch (error) {
    return refused(`one that cannot be read: ${reasonFor(error, () => true)}`);
  }
}

/** Whatever may be read from the context of the outermost workflow that this run is, or is a step of. */
function wantedAbove(execution: Execution): Wanted {
  let outermost = execution;
  while (outermost.workflow) outermost = outermost.workflow;
  return outermost.plan.blueprint.kind === 'task' ? NOTHING : wantsOf(outermost.task).context;
}

/** Work often returns a row in passing, so beyond its `returns` its getters give only what the context lacks. */
function wantedOf(execution: Execution, returned: object): Wanted {
  const declared = wantsOf(execution.task).returns;
  if (isPlain(returned) || !isRecord(returned)) return declared;
  const isLacking = (key: string): boolean =>
    !declared.keys.includes(key) && own(execution.data.context, key) === undefined;
  const optional = wantedAbove(execution).keys.filter(isLacking);
  return { ...declared, keys: [...declared.keys, ...optional], optional };
}

/**
 * What `work` returned, if it is an object to merge. After a `failure`, nothing belongs in the context, but the undo
 * needs the returns that could be read. It never throws.
 */
export function readReturned(execution: Execution, value: unknown): Reading | undefined {
  if (!isObject(value)) return undefined;
  try {
    const wanted = wantedOf(execution, value);
    return hasFields(value, wanted) && !isResult(value) ? readFields(value, wanted) : undefined;
  } catch (error) {
    return { values: {}, failure: { key: '', error } };
  }
}

/** What a step's `input` function gave. It throws if that is no object, or cannot be read in full. */
export function readStepInput(step: AnyTask, laid: unknown): Values {
  const wanted = wantsOf(step).input;
  if (hasFields(laid, wanted)) return readWhole(laid, wanted);
  throw new TypeError(`The input for ${step.name} must be an object, not ${show(laid)}.`);
}

/** What a `merge` function gave, which need not be anything. It throws if that cannot be read in full. */
export const readMerged = (workflow: Execution, merged: unknown): Values =>
  isRecord(merged) ? readWhole(merged, wantedAbove(workflow)) : {};
