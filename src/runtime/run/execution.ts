import { nanoid } from '#platform';
import { planOf, type Plan } from '../../model/config/plan.js';
import { layOver, type ResolvedSettings } from '../../model/config/settings.js';
import { languageOf, type Language } from '../../model/messages.js';
import type { RunChain } from '../../model/result/chain.js';
import type { Values } from '../../support/objects.js';
import type { AsyncScope } from '../../support/platform/types.js';
import type { Settings } from '../../types/settings.js';
import type { AnyTask } from '../../types/task.js';
import { Calls } from '../calls/calls.js';
import { Frame } from '../calls/frame.js';
import { Cancelling } from '../cancel/cancelling.js';
import { RunData } from '../contract/run-data.js';
import { RunOutcome } from '../outcome/outcome.js';
import { Undo } from '../undo/undo.js';
import { Attempts } from '../work/attempts.js';
import type { Steps } from '../workflow/steps.js';
import type { Driver } from './driver.js';
import type { Family } from './family.js';
import { Link } from './link.js';
import { Placement, type Surroundings } from './placement.js';

/** What a run starts with, besides its task. */
export interface Beginning extends Surroundings {
  readonly context: Values;
  /** The async context of the caller. */
  readonly scope: AsyncScope;
  /** Settings from the call, for this run alone. */
  readonly overrides: Settings | undefined;
}

/** The parts of one run. It decides nothing: the charts read it through guards and change it through actions. */
export class Execution {
  readonly task: AnyTask;
  readonly plan: Plan;
  readonly settings: ResolvedSettings;
  readonly placement: Placement;
  readonly link: Link;
  readonly calls: Calls;
  readonly data: RunData;
  readonly outcome = new RunOutcome();
  readonly attempts = new Attempts();
  readonly cancelling = new Cancelling();
  readonly undo = new Undo();
  /** Set once a workflow's steps have begun. */
  steps: Steps | undefined;
  id: string = nanoid();

  constructor(task: AnyTask, beginning: Beginning) {
    const plan = planOf(task);
    const settings = beginning.overrides ? layOver(plan.settings, beginning.overrides) : plan.settings;
    this.task = task;
    this.plan = plan;
    this.settings = settings;
    this.placement = new Placement(beginning, settings);
    this.link = new Link(beginning.scope, this.placement.depth);
    this.calls = new Calls(new Frame(this), beginning.scope);
    this.data = new RunData(beginning.context);
    const isPlanned = settings.filter === plan.settings.filter;
    this.chain.addFilters(isPlanned ? plan.filters : [settings.filter, ...plan.blueprint.stepFilters]);
  }

  get family(): Family {
    return this.placement.family;
  }

  get chain(): RunChain {
    return this.placement.family.chain;
  }

  get driver(): Driver {
    return this.placement.family.driver;
  }

  get language(): Language {
    return languageOf(this.placement.locale);
  }

  /** The run that this one is nested in. */
  get above(): Execution | undefined {
    return this.placement.parent?.execution;
  }

  /** The workflow that this run is a step of. */
  get workflow(): Execution | undefined {
    return this.placement.step && this.above;
  }
}
