import type { Values } from '../../support/objects.js';
import type { Filter } from '../../support/report/filter.js';
import type { AnyTask } from '../../types/task.js';
import { blueprintOf, groupsOf, type Blueprint } from '../definition/blueprint.js';
import type { Group } from '../groups/group.js';
import type { Hook } from './callable.js';
import { configuration } from './global.js';
import { CALLBACK_NAMES, type HookName, type Layer } from './layer.js';
import { DEFAULTS, layOver, type ResolvedSettings } from './settings.js';

/** A definition with its layers resolved. It is made once, and again only after `configure`. */
export interface Plan {
  readonly blueprint: Blueprint;
  readonly settings: ResolvedSettings;
  readonly hooks: Readonly<Record<HookName, readonly Hook[]>>;
  readonly groups: readonly Group[];
  readonly returnKeys: readonly string[];
  /** False if a schema among its returns does not tell its keys. */
  readonly tellsReturnKeys: boolean;
  /** Whether it has a `rollback`, or callbacks around one. */
  readonly readsOutputInUndo: boolean;
  readonly filters: readonly Filter[];
  readonly configuredServices: Values;
  readonly globalLayers: readonly Layer[];
}

const plans = new WeakMap<AnyTask, Plan>();

function resolve(task: AnyTask): Plan {
  const blueprint = blueprintOf(task);
  const hooks = Object.fromEntries([...CALLBACK_NAMES, 'middleware'].map((name) => [name, [] as Hook[]]));
  let settings: ResolvedSettings = DEFAULTS;
  for (const layer of [...configuration.layers, ...blueprint.layers]) {
    settings = layOver(settings, layer.settings);
    for (const [name, dropped] of layer.drops) {
      hooks[name] = hooks[name]!.filter(
        (hook) => !dropped.some(({ entry }) => entry === hook.entry || entry === hook.use),
      );
    }
    for (const [name, added] of layer.adds) hooks[name]!.push(...added);
  }
  return {
    blueprint,
    settings,
    hooks: hooks as unknown as Plan['hooks'],
    groups: groupsOf(task),
    returnKeys: [...new Set(blueprint.returns.flatMap((clause) => clause.keys ?? []))],
    tellsReturnKeys: blueprint.returns.every((clause) => clause.keys),
    readsOutputInUndo:
      blueprint.rollback !== undefined ||
      ['beforeRollback', 'aroundRollback', 'afterRollback'].some((name) => hooks[name]!.length > 0),
    filters: [...new Set([settings.filter, ...blueprint.stepFilters])],
    configuredServices: configuration.services,
    globalLayers: configuration.layers,
  };
}

export function planOf(task: AnyTask): Plan {
  let plan = plans.get(task);
  if (plan?.globalLayers !== configuration.layers) plans.set(task, (plan = resolve(task)));
  return plan;
}
