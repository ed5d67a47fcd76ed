/**
 * Every use of XState that its documentation does not promise. Each holds from 5.19 to 5.33, and the tests in
 * `test/machines/` fail on a version where one does not.
 */
import { Actor, and, createActor, createMachine, fromTransition } from 'xstate';
import type {
  AnyActor,
  AnyActorLogic,
  AnyActorRef,
  AnyActorScope,
  AnyEventObject,
  AnyMachineSnapshot,
  AnyStateMachine,
  AnyStateNode,
  AnyTransitionDefinition,
  Observer,
  StateValue,
} from 'xstate';

interface Queued {
  readonly value: AnyEventObject;
  readonly next: Queued | null;
}

interface PrivateActor {
  readonly _actorScope: AnyActorScope;
  readonly _parent: AnyActor | undefined;
  readonly _processingStatus: number;
  readonly _snapshot: { readonly status: string } | undefined;
  readonly mailbox: { readonly _current: Queued | null };
  readonly observers: Set<Observer<unknown>>;
  readonly options: { input: unknown; readonly inspect: unknown } | undefined;
  _initState(): void;
  _stop(): void;
}

const inside = (actor: unknown): PrivateActor => actor as PrivateActor;

const NOT_STARTED = 0;
const RUNNING = 1;

export const INIT = 'xstate.init';

/** The event that a machine's `transition` gets when its actor is stopped. */
export const STOP = 'xstate.stop';

// Charts and snapshots.

const AND_CHECK = (and([]) as unknown as { check: unknown }).check;

/** The guards that `and` has joined, or the one guard. `or` and `not` have parts too, and stay whole. */
export function partsOf(guard: unknown): unknown[] {
  if (guard === undefined) return [];
  const { guards, check } = guard as { guards?: unknown[]; check?: unknown };
  return guards && check === AND_CHECK ? guards.flatMap(partsOf) : [guard];
}

/** A state's place among all those of its machine. */
export const orderOf = (node: AnyStateNode): number => node.order;

/** An active snapshot of a chart without parallel states lists its states from the outside in. */
export const innermostOf = ({ _nodes: nodes }: AnyMachineSnapshot): AnyStateNode => nodes[nodes.length - 1]!;

const valueOf = ([key, ...rest]: string[]): StateValue =>
  rest.length > 0 ? Object.freeze({ [key!]: valueOf(rest) }) : key!;

/** The snapshots that are made from a template share its value, which is therefore frozen. */
export function templateOf(machine: AnyStateMachine, leaf: AnyStateNode): AnyMachineSnapshot {
  const value = valueOf(leaf.path);
  return Object.assign(machine.resolveState({ value, context: {} }), { value });
}

type Copy = (template: AnyMachineSnapshot, context: unknown, children: object) => AnyMachineSnapshot;

const bySpreading: Copy = (template, context, children) => Object.assign({}, template, { context, children });

const byNaming: Copy = (template, context, children) => {
  const { status, output, error, machine, _nodes, value, tags, historyValue } = template;
  const { matches, hasTag, can, getMeta, toJSON } = template;
  // prettier-ignore
  return {
    status, output, error, machine, context, _nodes, value, tags, children, historyValue,
    matches, hasTag, can, getMeta, toJSON,
  } as AnyMachineSnapshot;
};

/** Whether a snapshot of the XState that is installed has just the fields that are named above. */
export function knowsSnapshots(): boolean {
  const snapshot = createMachine({}).resolveState({ value: {} }) as AnyMachineSnapshot;
  return Object.keys(snapshot).join() === Object.keys(byNaming(snapshot, {}, {})).join();
}

/** A snapshot is plain data, so a copy of one is one too. */
export const snapshotLike: Copy = knowsSnapshots() ? byNaming : bySpreading;

/** The very table that the actor's snapshots hold. XState stops whatever is in it. */
export const childrenOf = (actor: AnyActorRef): Record<string, AnyActor> =>
  (actor.getSnapshot() as { children: Record<string, AnyActor> }).children;

// What a machine's `transition` does with its scope.

export interface ActionInfo {
  readonly context: unknown;
  readonly event: AnyEventObject;
  readonly self: AnyActorRef;
  readonly system: AnyActorRef['system'];
}

interface Executable {
  readonly type: string;
  readonly params: unknown;
  readonly exec: (info: ActionInfo) => unknown;
}

interface Handling {
  readonly scope: AnyActorScope;
  readonly event: AnyEventObject;
  readonly context: unknown;
}

/** False for the stand-ins that `transition`, `initialTransition` and `xstate/graph` make. */
export const isActorsOwn = (scope: AnyActorScope): boolean => inside(scope.self)._actorScope === scope;

/** Tells inspectors of an action, and runs it now or when the actor starts. */
export function execute({ scope, event, context }: Handling, { type, params, exec }: Executable): void {
  const info = { context, event, self: scope.self, system: scope.system };
  scope.actionExecutor({ type, info, params, exec } as never);
}

interface PrivateSystem {
  readonly _clock: unknown;
  readonly _logger: unknown;
  /** Ours. */
  isUninspected?: boolean;
  _sendInspectionEvent(event: object): void;
  _unregister(actor: AnyActorRef): void;
}

/** XState does not tell whether a system has inspectors, so one that begins without any notes when it gets the first. */
export function noteInspectors({ system }: AnyActorRef): void {
  const { inspect } = system;
  // V8 takes a function that is assigned straight to a property for a lasting one. Until the next full collection it
  // would keep the whole run alive, which doubles the cost of a run.
  const noteAndInspect: typeof inspect = (observer) => {
    (system as unknown as PrivateSystem).isUninspected = false;
    return inspect(observer);
  };
  (system as unknown as PrivateSystem).isUninspected = true;
  system.inspect = noteAndInspect;
}

export const mayBeInspected = ({ system }: AnyActorScope): boolean =>
  (system as unknown as PrivateSystem).isUninspected !== true;

export function announceMicrostep(
  { scope, event }: Handling,
  snapshot: AnyMachineSnapshot,
  transitions: readonly AnyTransitionDefinition[],
): void {
  if (!mayBeInspected(scope)) return;
  const { system, self } = scope;
  const inspection = { type: '@xstate.microstep', actorRef: self, event, snapshot, _transitions: transitions };
  (system as unknown as PrivateSystem)._sendInspectionEvent(inspection);
}

/** What XState does with the children of a machine that has reached a final state. */
export function stopChildren(handling: Handling, { children }: AnyMachineSnapshot): void {
  const { scope } = handling;
  for (const id in children) {
    const child = children[id] as AnyActorRef;
    const exec = (): void => {
      (scope.system as unknown as PrivateSystem)._unregister(child);
      scope.defer(() => scope.stopChild(child));
    };
    execute(handling, { type: 'xstate.stopChild', params: child, exec });
  }
}

// Making actors.

export interface Making {
  readonly id: string;
  readonly input: unknown;
  readonly parent: AnyActor | undefined;
}

type Fields = Record<string, unknown>;

const BLANK = { getInitialSnapshot: () => undefined } as unknown as AnyActorLogic;

/**
 * The actor that `createActor(logic, making)` gives, in a tenth of the time. On Node 20, each option that XState's
 * constructor spreads over its defaults costs a new hidden class. So it is given none, and they are filled in after.
 */
function makeAndFill(logic: AnyActorLogic, { id, input, parent }: Making): AnyActor {
  const made = new Actor(BLANK);
  const actor = made as unknown as Fields;
  const scope = inside(made)._actorScope as unknown as Fields;
  const { clock, logger, devTools } = made.options;
  actor.options = { clock, logger, devTools, id, input, parent };
  actor.logic = actor.src = logic;
  actor.id = scope.id = id;
  if (parent) {
    const system = parent.system as unknown as PrivateSystem;
    actor._parent = parent;
    actor.system = scope.system = system;
    actor.clock = system._clock;
    actor.logger = scope.logger = system._logger;
    system._sendInspectionEvent({ type: '@xstate.actor', actorRef: made });
  }
  inside(made)._initState();
  return made;
}

/** The fields in which any two actors differ, and those of their scopes. */
const UNIQUE = /^(_actorScope|_deferred|_snapshot|eventListeners|mailbox|observers|options|ref|send|sessionId)$/;
const UNIQUE_IN_SCOPE = /^(actionExecutor|defer|emit|self|sessionId|stopChild)$/;

const agree = (one: object, other: object, unique: RegExp): boolean =>
  Object.entries(one).every(([key, value]) => unique.test(key) || value === (other as Fields)[key]);

/** Whether, on the XState that is installed, filling in gives an actor that is the same in every field. */
export function canFillIn(): boolean {
  try {
    const logic = fromTransition(
      (state) => state,
      ({ input }) => input,
    );
    const parent = createActor(logic, { logger: () => undefined, clock: {} } as never);
    const making = { id: 'probe', input: 'probe', parent };
    const [usual, filled] = [createActor(logic, making), makeAndFill(logic, making)];
    return (
      agree(usual, filled, UNIQUE) &&
      agree(inside(usual)._actorScope, inside(filled)._actorScope, UNIQUE_IN_SCOPE) &&
      agree(usual.options, filled.options, /^$/) &&
      agree(usual.getSnapshot(), filled.getSnapshot() as object, /^$/) &&
      new Set([parent, usual, filled].map(({ sessionId }) => sessionId)).size === 3
    );
  } catch {
    return false;
  }
}

export const makeActor: (logic: AnyActorLogic, making: Making) => AnyActor = canFillIn() ? makeAndFill : createActor;

// Actors.

export const parentOf = (actor: AnyActorRef): AnyActor | undefined => inside(actor)._parent;

/** `@xstate/react` sets an actor that it has stopped back to not started. */
export const hasStarted = (actor: AnyActorRef): boolean => inside(actor)._processingStatus !== NOT_STARTED;

export const isRunning = (actor: AnyActorRef): boolean => inside(actor)._processingStatus === RUNNING;

/** `getSnapshot()` would throw for an actor that is still being made. */
export const hasFailed = (actor: AnyActorRef): boolean => inside(actor)._snapshot?.status === 'error';

export const isProcessing = (actor: AnyActorRef): boolean => inside(actor).mailbox._current !== null;

/** Whether the actor, or one above it, has been stopped in the middle of an event, and will hear of it after that. */
export function isAboutToStop(actor: AnyActorRef): boolean {
  for (let above: AnyActorRef | undefined = actor; above; above = parentOf(above)) {
    if (inside(above).mailbox._current?.next?.value.type === STOP) return true;
  }
  return false;
}

/** `stop()` refuses an actor that has a parent. */
export const stopActor = (actor: AnyActorRef): void => inside(actor)._stop();

/** `@xstate/react` replaces this set with an empty one before it stops an actor. */
export const observersOf = (actor: AnyActorRef): Set<Observer<unknown>> => inside(actor).observers;

/** XState's own `subscribe`, for an actor on which it has been replaced. */
export const subscribe = (actor: AnyActorRef, observer: Observer<unknown>): unknown =>
  Actor.prototype.subscribe.call(actor, observer as never);

export function replaceSubscribe(
  actor: AnyActor,
  replacement: (this: AnyActor, ...listeners: never[]) => unknown,
): void {
  actor.subscribe = replacement as AnyActor['subscribe'];
}

// Inspection.

export const inputOf = (actor: unknown): unknown => inside(actor).options?.input;

/** Changes what inspectors are told that the actor was started with. */
export function replaceInput(actor: AnyActorRef, input: unknown): void {
  inside(actor).options!.input = input;
}

/** What was given to `createActor` as `inspect`. */
export const inspectorOf = (actor: AnyActorRef): unknown => inside(actor).options?.inspect;

/** The same actor, as inspectors are to see it: under another id and parent. */
export const standInFor = (actor: AnyActorRef, id: string, parent: AnyActorRef | undefined): AnyActorRef =>
  Object.create(actor, { id: { value: id }, _parent: { value: parent } }) as AnyActorRef;
