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
import { Output } from '../contract/output.js';
import { RunData } from '../contract/run-data.js';
import { RunOutcome } from '../outcome/outcome.js';
import { Undo } from '../undo/undo.js';
import type { Waiting } from '../wait/wait.js';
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

/** A stand-in that undoes a run once more. It has an actor and calls of its own, and shares the rest. */
interface Again {
  readonly original: Execution;
  readonly scope: AsyncScope;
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
  readonly output: Output;
  readonly outcome: RunOutcome;
  readonly attempts: Attempts;
  readonly cancelling = new Cancelling();
  readonly undo: Undo;
  /** Set once a workflow's steps have begun. */
  steps: Steps | undefined;
  /** Set once a wait knows what it waits for. */
  waiting: Waiting | undefined;
  id: string;

  constructor(task: AnyTask, from: Beginning | Again) {
    this.task = task;
    if ('original' in from) {
      const { original } = from;
      ({ id: this.id, plan: this.plan, settings: this.settings, placement: this.placement } = original);
      ({ data: this.data, output: this.output, outcome: this.outcome, attempts: this.attempts } = original);
      this.undo = new Undo(original);
    } else {
      const plan = (this.plan = planOf(task));
      const settings = (this.settings = from.overrides ? layOver(plan.settings, from.overrides) : plan.settings);
      this.id = nanoid();
      this.placement = new Placement(from, settings);
      this.data = new RunData(from.context);
      this.output = new Output(this);
      this.outcome = new RunOutcome();
      this.attempts = new Attempts();
      this.undo = new Undo(undefined);
      const isPlanned = settings.filter === plan.settings.filter;
      this.chain.addFilters(isPlanned ? plan.filters : [settings.filter, ...plan.blueprint.stepFilters]);
    }
    this.link = new Link(from.scope, this.placement.depth);
    this.calls = new Calls(new Frame(this), from.scope);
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
