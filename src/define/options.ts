/** Checks the options of a base, task or workflow, and lays them over what it inherits. */
import { toLayer, type Layer } from '../model/config/layer.js';
import { SETTING_NAMES } from '../model/config/settings.js';
import type { Blueprint, Heritage } from '../model/definition/blueprint.js';
import { checker, type Checker } from '../model/definition/checker.js';
import { toFailures } from '../model/definition/failures.js';
import { needsOf, toDeclaredServices } from '../model/definition/services.js';
import { toWaitPlan, WAIT_OPTIONS, type WaitPlan } from '../model/definition/wait.js';
import { toClause, withoutKeys, type Clause } from '../model/schema/contract.js';
import { isRecord, type Values } from '../support/objects.js';
import type { AnyTask } from '../types/task.js';

export const NO_HERITAGE: Heritage = { layers: [], input: [], returns: [], services: {}, failures: {} };

const BASE_OPTIONS = ['input', 'returns', 'services', 'failures', 'settings', 'callbacks', 'middleware', 'without'];
const WORKFLOW_OPTIONS = [...BASE_OPTIONS, 'name', 'description', 'rollback'];

function inherit(check: Checker, options: Values, heritage: Heritage): Heritage {
  const { without: given = {} } = options;
  const without = check.object('without', given, 'key in without', ['callbacks', 'middleware', 'input', 'returns']);
  const clauses = (option: 'input' | 'returns'): Clause[] => [
    ...withoutKeys(check, option, heritage[option], check.strings(`without.${option}`, without[option] ?? [])),
    ...(options[option] === undefined ? [] : [toClause(check, option, options[option])]),
  ];
  return {
    layers: [...heritage.layers, toLayer(check, options, without)],
    input: clauses('input'),
    returns: clauses('returns'),
    services: { ...heritage.services, ...toDeclaredServices(check, options.services) },
    failures: { ...heritage.failures, ...toFailures(check, options.failures) },
  };
}

export function toHeritage(options: unknown, heritage: Heritage): Heritage {
  const check = checker('defineBase');
  return inherit(check, check.object('the argument', options, 'option', BASE_OPTIONS, SETTING_NAMES), heritage);
}

export function toBlueprint(
  kind: Blueprint['kind'],
  given: unknown,
  inherited: Heritage & Partial<Blueprint>,
  parent?: AnyTask,
): Blueprint {
  const unnamed = checker(
    inherited.name ?? (inherited.wait ? 'defineWait' : kind === 'task' ? 'defineTask' : 'defineWorkflow'),
  );
  if (!isRecord(given)) return unnamed.expected('the argument', 'an object with a name', given);
  const name = unnamed.string('name', given.name ?? inherited.name);
  const check = checker(name);
  if (kind === 'workflow' && 'work' in given) check.fail('a workflow takes no "work". Add its steps with .step(Task).');
  if (inherited.wait && !parent && 'work' in given) check.fail('a wait takes no "work". Its answer gives its returns.');
  const waitOptions = inherited.wait?.kind === 'answer' ? WAIT_OPTIONS : inherited.wait && !parent ? ['timeout'] : [];
  const known = [...WORKFLOW_OPTIONS, ...waitOptions, ...(kind === 'task' ? ['work'] : [])];
  const options = check.object('the argument', given, 'option', known, SETTING_NAMES);
  const { description = inherited.description, work = inherited.work, rollback = inherited.rollback } = options;
  // A test gives a wait some work, to stand in for its answer.
  const wait = inherited.wait && work === undefined ? toWaitPlan(check, options, inherited.wait) : undefined;
  if (kind === 'task' && work === undefined && !wait) check.fail('"work" is missing. Add work(run) { ... }.');
  const heritage = inherit(check, options, inherited);
  return {
    ...heritage,
    kind,
    name,
    description: description === undefined ? undefined : check.string('description', description),
    work: work === undefined ? undefined : check.fn('work', work),
    wait,
    rollback: rollback === undefined ? undefined : check.fn('rollback', rollback),
    parent,
    group: undefined,
    stepFilters: inherited.stepFilters ?? [],
    needs: needsOf(heritage.services, inherited.needs ?? []),
  };
}

/** A wait's output is its answer alone, never what it finds in the context. */
const OWN_RETURNS: Layer = { settings: { strictReturns: true }, adds: [], drops: [] };

export function toWaitBlueprint(kind: WaitPlan['kind'], given: unknown, heritage: Heritage): Blueprint {
  const wait = { kind, deadline: undefined, key: undefined };
  return toBlueprint('task', given, { ...heritage, layers: [...heritage.layers, OWN_RETURNS], wait });
}
