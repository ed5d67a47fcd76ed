/** Declaring services, and telling before a run starts that one is missing. */
import { isObject, isRecord, tagOf, type Values } from '../../support/objects.js';
import { shared } from '../../support/shared.js';
import { show } from '../../support/text.js';
import type { Service } from '../../types/services.js';
import type { AnyTask } from '../../types/task.js';
import { configuration } from '../config/global.js';
import { DefinitionError } from '../faults/definition-error.js';
import { ancestry, blueprintOf, groupsOf } from './blueprint.js';
import type { Checker } from './checker.js';

const UNSUPPLIED = Object.freeze({ [Symbol.for('taskchart.service')]: true });

/**
 * Declares a service that has no value yet. `configure`, `startWorker` or the call supplies it.
 * @example const app = defineBase({ services: { db, rates: service<Rates>() } });
 */
export const service = <Value>(): Service<Value> => UNSUPPLIED as unknown as Service<Value>;

/** Through the descriptor, since a service may be a proxy that answers to any key. */
export const isUnsupplied = (value: unknown): boolean =>
  isObject(value) && Object.getOwnPropertyDescriptor(value, Symbol.for('taskchart.service'))?.value === true;

function entriesOf(check: Checker, value: unknown): [string, unknown][] {
  const isModule = isObject(value) && tagOf(value) === 'Module';
  if (!isRecord(value) && !isModule) return check.expected('services', 'an object of services by name', value);
  return Object.entries(value);
}

/** What a definition declares. */
export function toDeclaredServices(check: Checker, value: unknown = {}): Values {
  const entries = entriesOf(check, value);
  for (const [name, given] of entries) {
    if (given === service) check.fail(`the service ${show(name)} is the function service. Write service<T>().`);
    if (given !== undefined) continue;
    check.fail(
      `the service ${show(name)} is undefined. Is it imported in a cycle? If it comes later, write service<T>().`,
    );
  }
  return Object.fromEntries(entries);
}

/** What `configure`, a worker or a call supplies. One that is `undefined` counts as not given. */
export const toServices = (check: Checker, value: unknown = {}): Values =>
  Object.fromEntries(entriesOf(check, value).filter(([, given]) => given !== undefined && !isUnsupplied(given)));

/** The services that a definition and its steps have no value for. A workflow's value serves a step that has none. */
export function needsOf(services: Values, stepNeeds: readonly string[]): string[] {
  const names = new Set([...Object.keys(services), ...stepNeeds]);
  return [...names].filter((name) => !Object.hasOwn(services, name) || isUnsupplied(services[name]));
}

export const missingService = (taskName: string, name: string, neededBy = taskName): DefinitionError =>
  new DefinitionError(
    `${taskName}: nobody supplies the service ${show(name)}${neededBy === taskName ? '' : `, which ${neededBy} needs`}. ` +
      `Give it in the call's services, or to configure() or startWorker().`,
  );

/** For a definition under which a step never runs, because a test has replaced it, that step. */
export const replacedSteps = shared('replacedSteps', () => new WeakMap<AnyTask, AnyTask>());

/** The outermost definition that declares the service and will run. What a test has replaced is replaced only beneath it. */
function firstToNeed(task: AnyTask, name: string, replaced: readonly AnyTask[] = []): AnyTask | undefined {
  const pending = new Set([task]);
  for (const link of pending) {
    const { services, needs } = blueprintOf(link);
    if (!needs.includes(name) || replaced.includes(link)) continue;
    if (Object.hasOwn(services, name)) return link;
    const more = [...ancestry(link)].flatMap((ancestor) => replacedSteps.get(ancestor) ?? []);
    for (const step of groupsOf(link).flatMap(({ tasks }) => tasks)) {
      if (more.length === 0) pending.add(step);
      const needer = more.length > 0 && firstToNeed(step, name, [...replaced, ...more]);
      if (needer) return needer;
    }
  }
  return undefined;
}

/** Throws `DefinitionError` if the task, or a step at any depth, needs a service that is neither configured nor among these. */
export function refuseMissingServices(task: AnyTask, supplied: Values = {}): void {
  for (const name of blueprintOf(task).needs) {
    if (Object.hasOwn(supplied, name) || Object.hasOwn(configuration.services, name)) continue;
    const needer = firstToNeed(task, name);
    if (needer) throw missingService(task.name, name, needer.name);
  }
}
