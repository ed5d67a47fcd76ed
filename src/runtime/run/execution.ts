import { nanoid } from '#platform';
import type { AnyActor, AnyStateMachine } from 'xstate';
import type { EventName } from '../../../machines/vocabulary.js';
import { planOf, type Plan } from '../../model/config/plan.js';
import { layOver, type ResolvedSettings } from '../../model/config/settings.js';
import { languageOf, type Language } from '../../model/messages.js';
import type { RunChain } from '../../model/result/chain.js';
import type { RunResult, Verdict } from '../../model/result/result.js';
import type { Values } from '../../support/objects.js';
import type { AsyncScope } from '../../support/platform/types.js';
import type { Locale } from '../../types/locale.js';
import type { HookError, Result } from '../../types/result.js';
import type { Clock } from '../../types/run.js';
import type { Inspector, Settings } from '../../types/settings.js';
import type { AnyTask } from '../../types/task.js';
import type { Overlay } from '../contract/overlay.js';
import type { Steps } from '../workflow/steps.js';
import type { ErrorList } from '../contract/error-list.js';
import type { Family } from './family.js';
import { Frame } from '../calls/frame.js';
import type { Call } from '../calls/invoke.js';
import type { Inside } from '../calls/layers.js';

export type Charts = Readonly<Record<'task' | 'workflow' | 'rollback', AnyStateMachine>>;

/** Where a run stands among others. */
export interface Placement {
  readonly charts: Charts;
  readonly family: Family;
  readonly parent: Frame | undefined;
  readonly context: Values;
  /** The async context of the caller. */
  readonly scope: AsyncScope;
  /** Whether the parent is a workflow and this is one of its steps. */
  readonly isStep: boolean;
  /** Settings from the call, for this run and for those nested in it. */
  readonly overrides: Settings | undefined;
  readonly callWide: Settings | undefined;
  readonly dryRun: boolean;
  readonly clock: Clock | undefined;
}

/** At every so many levels of nesting, a run hands over through a microtask, which keeps the call stack shallow. */
const LEVELS_PER_STACK = 16;

/** The state of one run. It decides nothing: the charts read it through guards and change it through actions. */
export class Execution {
  readonly plan: Plan;
  readonly settings: ResolvedSettings;
  readonly callWide: Settings | undefined;
  readonly charts: Charts;
  readonly family: Family;
  readonly parent: Frame | undefined;
  readonly isStep: boolean;
  readonly depth: number;
  readonly dryRun: boolean;
  clock: Clock | undefined;
  readonly locale: Locale | undefined;
  readonly inspector: Inspector | undefined;
  readonly maxDepth: number;
  readonly abortGrace: number;
  id: string = nanoid();
  index = -1;
  /** A step's place in its group. */
  position = 0;
  startedAt = 0;

  context: Values;
  /** Set when `context` is a copy whose changes go back to the parent's. */
  overlay: Overlay | undefined;
  input: Values = {};
  /** Why the caller's input could not become a context. */
  inputProblem: string | undefined;
  locals: Values | undefined;
  errors: ErrorList | undefined;
  output: Values = {};

  verdict: Verdict = { status: 'success', metadata: {} };
  /** False once something has skipped, failed, succeeded or cancelled the run. */
  underway = true;
  /** True from a skip, fail or succeed to the end of the function that made it. */
  halted = false;
  /** Set when the outcome is final. */
  result: RunResult | undefined;
  readonly hookErrors: HookError[] = [];

  attempt = 1;
  workBegan = false;
  /** What the last attempt threw, and what the settings say about it. */
  exception: { readonly error: unknown; retryable: boolean; delay: number } | undefined;
  errorsBeforeWork: Record<string, string[]> | undefined;
  /** Set by `timeout(ms, { per: 'attempt' })`. */
  aroundAttempt: ((attempt: (frame: Frame) => unknown) => unknown) | undefined;
  /** Nested results whose causes `executeOrThrow` has thrown at this run. */
  rethrown: Result[] | undefined;
  steps: Steps | undefined;

  /** The actor that is driving the run: its own, or the one that undoes it. */
  actor: AnyActor | undefined;
  frame: Frame = new Frame(this);
  attemptFrame: Frame | undefined;
  /** The async context outside the middleware, and the one that user code runs in now. */
  outerScope: AsyncScope | undefined;
  scope: AsyncScope | undefined;
  /** The layers that are waiting in `next()`. */
  middleware: Inside | undefined;
  aroundExecution: Inside | undefined;
  aroundRollback: Inside | undefined;
  /** Whether a middleware ended the run without letting it in. */
  bypassed = false;

  /** The caller's. */
  signal: AbortSignal | undefined;
  inFlight: Call[] | undefined;
  graceTimer: unknown;
  abandoned = false;
  stopped = false;
  /** Removes the listeners that the run has added. */
  cleanups: (() => void)[] | undefined;

  /** `'steps'` for a workflow that did not succeed itself, but whose steps a workflow above is undoing. */
  undone: false | 'wholly' | 'steps' = false;
  undoFailed = false;
  /** Zero except during the rollback. */
  undoStartedAt = 0;
  scopeBeforeUndo: AsyncScope | undefined;

  constructor(
    readonly task: AnyTask,
    placement: Placement,
  ) {
    const above = placement.parent?.execution;
    this.plan = planOf(task);
    const settings = placement.overrides ? layOver(this.plan.settings, placement.overrides) : this.plan.settings;
    this.settings = settings;
    this.callWide = placement.callWide;
    this.charts = placement.charts;
    this.family = placement.family;
    this.parent = placement.parent;
    this.isStep = placement.isStep;
    this.depth = above ? above.depth + 1 : 1;
    this.dryRun = placement.dryRun;
    this.clock = placement.clock;
    this.locale = settings.locale ?? above?.locale;
    this.inspector = settings.inspect ?? above?.inspector;
    this.maxDepth = settings.maxDepth ?? above?.maxDepth ?? 1000;
    this.abortGrace = settings.abortGrace ?? above?.abortGrace ?? 1000;
    this.context = placement.context;
    this.outerScope = this.scope = placement.scope;
    this.chain.addFilters(
      settings.filter === this.plan.settings.filter
        ? this.plan.filters
        : [settings.filter, ...this.plan.blueprint.stepFilters],
    );
  }

  get chain(): RunChain {
    return this.family.chain;
  }

  get language(): Language {
    return languageOf(this.locale);
  }

  /** The workflow that this run is a step of. */
  get workflow(): Execution | undefined {
    return this.isStep ? this.parent!.execution : undefined;
  }

  /** Tells the chart. It and its subscribers run in the caller's async context, not in that of user code. */
  send(type: EventName): void {
    const { actor, outerScope } = this;
    const deliver = (): void => {
      if (actor && this.actor === actor) outerScope!.runInAsyncScope(() => actor.send({ type }));
    };
    if (this.depth % LEVELS_PER_STACK === 0) void Promise.resolve().then(deliver);
    else deliver();
  }
}
