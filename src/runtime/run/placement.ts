import type { ResolvedSettings } from '../../model/config/settings.js';
import type { Values } from '../../support/objects.js';
import type { AsyncScope } from '../../support/platform/types.js';
import type { Locale } from '../../types/locale.js';
import type { Clock } from '../../types/run.js';
import type { Inspector, Settings } from '../../types/settings.js';
import type { Frame } from '../calls/frame.js';
import type { Beginning, Execution } from './execution.js';
import type { Family } from './family.js';

/** A step's place in its workflow: the index of its group, and its own number in that group. */
export interface StepPlace {
  readonly group: number;
  readonly position: number;
}

/** What a run takes from its call, and hands on to its steps. */
export interface Surroundings {
  readonly family: Family;
  readonly parent: Frame | undefined;
  /** Absent unless the parent is a workflow and this is one of its steps. */
  readonly step: StepPlace | undefined;
  /** Settings from the call that hold for the runs nested in it too. */
  readonly callWide: Settings | undefined;
  readonly dryRun: boolean;
  readonly clock: Clock | undefined;
  /** What the worker and the calls have supplied. */
  readonly services: Values | undefined;
}

/** Where a run stands among others, and what it inherits from them. */
export class Placement implements Surroundings {
  readonly family: Family;
  readonly parent: Frame | undefined;
  readonly step: StepPlace | undefined;
  readonly callWide: Settings | undefined;
  readonly dryRun: boolean;
  readonly clock: Clock | undefined;
  readonly services: Values | undefined;
  readonly depth: number;
  readonly locale: Locale | undefined;
  readonly inspector: Inspector | undefined;
  readonly maxDepth: number;
  readonly abortGrace: number;
  /** Its place in the chain, and when it took it. */
  index = -1;
  startedAt = 0;

  constructor(surroundings: Surroundings, settings: ResolvedSettings) {
    const above = surroundings.parent?.execution.placement;
    this.family = surroundings.family;
    this.parent = surroundings.parent;
    this.step = surroundings.step;
    this.callWide = surroundings.callWide;
    this.dryRun = surroundings.dryRun;
    this.clock = surroundings.clock;
    this.services = surroundings.services;
    this.depth = above ? above.depth + 1 : 1;
    this.locale = settings.locale ?? above?.locale;
    this.inspector = settings.inspect ?? above?.inspector;
    this.maxDepth = settings.maxDepth ?? above?.maxDepth ?? 1000;
    this.abortGrace = settings.abortGrace ?? above?.abortGrace ?? 1000;
  }
}

/** The beginning of a run that shares this one's context and call. */
export function beneath(above: Execution, scope: AsyncScope, step?: StepPlace): Beginning {
  const { family, callWide, dryRun, clock, services } = above.placement;
  const { context } = above.data;
  return {
    family,
    parent: above.calls.frame,
    step,
    callWide,
    dryRun,
    clock,
    services,
    context,
    scope,
    overrides: callWide,
  };
}
