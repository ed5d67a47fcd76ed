/** Turns a call's input and options into the state of a new run. */
import { captureScope } from '#platform';
import { CALL_WIDE, toSettings } from '../model/config/settings.js';
import { checker } from '../model/definition/checker.js';
import { Execution } from '../runtime/run/execution.js';
import { Family } from '../runtime/run/family.js';
import { ambient, frameOf, type Frame } from '../runtime/calls/frame.js';
import { replacementFor } from '../runtime/run/instruments.js';
import { useOverlay } from '../runtime/contract/overlay.js';
import { isRecord, type Values } from '../support/objects.js';
import { reasonFor } from '../support/report/reason.js';
import { show } from '../support/text.js';
import type { ExecuteOptions } from '../types/run.js';
import type { Settings } from '../types/settings.js';
import type { AnyTask } from '../types/task.js';
import { charts } from './machines.js';

const OPTIONS = ['signal', 'dryRun', 'inspect', 'correlationId', 'locale', 'clock', 'settings', 'parent'];

/** Checks the options, and gives the settings among them. */
function settingsIn(task: AnyTask, options: ExecuteOptions): Settings {
  const check = checker(task.name);
  const { signal, dryRun, inspect, correlationId, locale, clock, settings = {}, parent } = options;
  check.object('the options', options, 'option', OPTIONS);
  if (signal !== undefined && typeof signal?.aborted !== 'boolean') check.expected('signal', 'an AbortSignal', signal);
  if (dryRun !== undefined) check.boolean('dryRun', dryRun);
  if (correlationId !== undefined && typeof correlationId !== 'string')
    check.expected('correlationId', 'a string', correlationId);
  if (clock !== undefined) check.methods('clock', clock, ['setTimeout', 'clearTimeout']);
  if (parent !== undefined && parent !== null && !frameOf(parent)) check.expected('parent', 'a run or null', parent);
  return { ...toSettings(check, settings), ...toSettings(check, { inspect, locale }) };
}

function parentOf({ parent }: ExecuteOptions): Frame | undefined {
  const frame = parent === undefined ? (ambient.getStore() as Frame | undefined) : frameOf(parent);
  if (!frame) return undefined;
  // A run that outlasts its root keeps the chain going for the calls that it makes itself.
  return frame.execution.family.ended && !frame.execution.actor ? undefined : frame;
}

/** The context, or what was given in place of an object. */
function contextFrom(input: unknown): Values | string {
  try {
    if (input === undefined || isRecord(input)) return { ...input };
    // The value itself is left out, since it may be a secret.
    return typeof input === 'object' ? show(input) : `a ${typeof input}`;
  } catch (error) {
    return `one that cannot be read: ${reasonFor(error, () => true)}`;
  }
}

export function prepare(task: AnyTask, input: unknown, given?: ExecuteOptions, family?: Family): Execution {
  const options = given ?? {};
  const own = given && settingsIn(task, given);
  const parent = parentOf(options);
  const above = parent?.execution;
  const isShared = above !== undefined && input === above.context;
  const context = isShared ? above.context : contextFrom(input);
  const wide = own && Object.fromEntries(Object.entries(own).filter(([name]) => CALL_WIDE.includes(name)));
  const execution = new Execution(replacementFor(task, above), {
    charts,
    family: family ?? above?.family ?? new Family(options.correlationId),
    parent,
    context: typeof context === 'string' ? {} : context,
    scope: captureScope(),
    isStep: false,
    overrides: own ? { ...above?.callWide, ...own } : above?.callWide,
    callWide: wide ? { ...above?.callWide, ...wide } : above?.callWide,
    dryRun: options.dryRun === true || above?.dryRun === true,
    clock: options.clock ?? above?.clock,
  });
  execution.signal = options.signal;
  if (typeof context === 'string') execution.inputProblem = context;
  const { kind, input: clauses } = execution.plan.blueprint;
  if (isShared && kind === 'workflow' && clauses.length > 0) useOverlay(execution, above.context);
  return execution;
}
