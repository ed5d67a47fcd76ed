/** Checks the options of a base, task or workflow, and lays them over what it inherits. */
import { toLayer } from '../model/config/layer.js';
import { SETTING_NAMES } from '../model/config/settings.js';
import type { Blueprint, Heritage } from '../model/definition/blueprint.js';
import { checker, type Checker } from '../model/definition/checker.js';
import { toClause, withoutKeys, type Clause } from '../model/schema/contract.js';
import { isRecord, type Values } from '../support/objects.js';
import type { AnyTask } from '../types/task.js';

export const NO_HERITAGE: Heritage = { layers: [], input: [], returns: [] };

const BASE_OPTIONS = ['input', 'returns', 'settings', 'callbacks', 'middleware', 'without'];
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
  const unnamed = checker(inherited.name ?? (kind === 'task' ? 'defineTask' : 'defineWorkflow'));
  if (!isRecord(given)) return unnamed.expected('the argument', 'an object with a name', given);
  const name = unnamed.string('name', given.name ?? inherited.name);
  const check = checker(name);
  if (kind === 'workflow' && 'work' in given) check.fail('a workflow takes no "work". Add its steps with .step(Task).');
  const options = check.object(
    'the argument',
    given,
    'option',
    kind === 'task' ? [...WORKFLOW_OPTIONS, 'work'] : WORKFLOW_OPTIONS,
    SETTING_NAMES,
  );
  const { description = inherited.description, work = inherited.work, rollback = inherited.rollback } = options;
  if (kind === 'task' && work === undefined) check.fail('"work" is missing. Add work(run) { ... }.');
  return {
    ...inherit(check, options, inherited),
    kind,
    name,
    description: description === undefined ? undefined : check.string('description', description),
    work: work === undefined ? undefined : check.fn('work', work),
    rollback: rollback === undefined ? undefined : check.fn('rollback', rollback),
    parent,
    group: undefined,
    stepFilters: inherited.stepFilters ?? [],
  };
}
