/** Turns a call's input and options into the state of a new run. */
import { captureScope } from '#platform';
import { CALL_WIDE, toSettings } from '../model/config/settings.js';
import { blueprintOf } from '../model/definition/blueprint.js';
import { checker } from '../model/definition/checker.js';
import { refuseMissingServices, toServices } from '../model/definition/services.js';
import { RunChain } from '../model/result/chain.js';
import { ambient, frameOf, type Frame } from '../runtime/calls/frame.js';
import { declaredAbove } from '../runtime/calls/services.js';
import { readCallInput, type CallInput } from '../runtime/contract/given.js';
import { DirectDriver } from '../runtime/run/direct-driver.js';
import type { Driver } from '../runtime/run/driver.js';
import { Execution } from '../runtime/run/execution.js';
import { Family } from '../runtime/run/family.js';
import { replacementFor } from '../runtime/run/instruments.js';
import type { Values } from '../support/objects.js';
import type { ExecuteOptions } from '../types/run.js';
import type { Settings } from '../types/settings.js';
import type { AnyTask } from '../types/task.js';
import { run } from './start.js';

const OPTIONS = ['signal', 'dryRun', 'inspect', 'correlationId', 'locale', 'clock', 'settings', 'services', 'parent'];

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

const callerOf = ({ parent }: ExecuteOptions): Frame | undefined =>
  parent === undefined ? (ambient.getStore() as Frame | undefined) : frameOf(parent);

function parentOf(frame: Frame | undefined): Frame | undefined {
  if (!frame) return undefined;
  // A run that outlasts its root keeps the chain going for the calls that it makes itself.
  return frame.execution.family.ended && !frame.execution.link.actor ? undefined : frame;
}

/** What a chain that is not simply run in memory begins with. */
export interface Origin {
  readonly driver: Driver;
  readonly chainId?: string;
  /** What the worker supplies. */
  readonly services?: Values | undefined;
}

const runRollback = (execution: Execution): Promise<unknown> => run(execution, 'rollback');

const familyFor = ({ correlationId, clock }: ExecuteOptions, origin: Origin | undefined): Family =>
  new Family(new RunChain(correlationId, origin?.chainId), origin?.driver ?? new DirectDriver(clock), runRollback);

/**
 * What the worker and the calls above have supplied, with this call's own over it. Abandoned work keeps its run's, though
 * what it calls after the root has ended begins a new chain.
 */
function servicesFor(task: AnyTask, given: unknown, caller: Frame | undefined, origin?: Origin): Values | undefined {
  const above = parentOf(caller)?.execution;
  const inherited = above || caller?.retired ? caller!.execution.placement.services : origin?.services;
  const supplied = given === undefined ? inherited : { ...inherited, ...toServices(checker(task.name), given) };
  if (blueprintOf(task).needs.length > 0) refuseMissingServices(task, { ...declaredAbove(above), ...supplied });
  return supplied;
}

export function prepare(task: AnyTask, input: unknown, given?: ExecuteOptions, origin?: Origin): Execution {
  const options = given ?? {};
  const own = given && settingsIn(task, given);
  const caller = callerOf(options);
  const parent = parentOf(caller);
  const above = parent?.execution;
  const inherited = above?.placement;
  const isShared = above !== undefined && input === above.data.context;
  const { context, keys, problem }: CallInput = isShared ? { context: above.data.context } : readCallInput(task, input);
  const wide = own && Object.fromEntries(Object.entries(own).filter(([name]) => CALL_WIDE.includes(name)));
  const running = replacementFor(task, above);
  const execution = new Execution(running, {
    family: above?.family ?? familyFor(options, origin),
    parent,
    step: undefined,
    context,
    scope: captureScope(),
    overrides: own ? { ...inherited?.callWide, ...own } : inherited?.callWide,
    callWide: wide ? { ...inherited?.callWide, ...wide } : inherited?.callWide,
    dryRun: options.dryRun === true || inherited?.dryRun === true,
    clock: options.clock ?? inherited?.clock,
    services: servicesFor(running, options.services, caller, origin),
  });
  const { data, cancelling, plan } = execution;
  cancelling.signal = options.signal;
  data.inputProblem = problem;
  data.givenKeys = keys;
  if (isShared && plan.blueprint.kind === 'workflow' && plan.blueprint.input.length > 0) data.useOverlay(data.context);
  return execution;
}
