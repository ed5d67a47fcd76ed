/** Takes a chart's transitions from rows that are worked out once, where XState would work them out every time. */
import type { AnyActorScope, AnyEventObject, AnyMachineSnapshot, AnyStateMachine } from 'xstate';
import { CHILD_DONE } from '../../../machines/vocabulary.js';
import { announceMicrostep, execute, stopChildren, type ActionInfo } from '../internals.js';
import { checkFeatures } from './features.js';
import { Rows, type Effect, type Meanings, type Move, type Row } from './rows.js';

const CHILD_DONE_PREFIX = CHILD_DONE.slice(0, -1);
const NONE: readonly never[] = [];

function choose<Subject>(moves: readonly Move<Subject>[], subject: Subject, child: string): Move<Subject> | undefined {
  candidates: for (const move of moves) {
    for (const { passes, params } of move.guards) if (!passes(subject, child, params)) continue candidates;
    return move;
  }
  return undefined;
}

function perform(scope: AnyActorScope, effects: readonly Effect[], info: ActionInfo): void {
  for (const { type, params, exec } of effects) execute(scope, { type, info, params, exec });
}

function snapshotIn<Subject>({ template }: Row<Subject>, context: unknown, children: object): AnyMachineSnapshot {
  const snapshot = { ...template };
  snapshot.context = context;
  snapshot.children = children;
  return snapshot;
}

export class Table<Subject> {
  readonly #rows: Rows<Subject>;
  readonly #meanings: Meanings<Subject>;

  /** Throws if the chart uses anything that the table does not know. */
  constructor(machine: AnyStateMachine, meanings: Meanings<Subject>) {
    checkFeatures(machine, meanings);
    this.#rows = new Rows(machine, meanings);
    this.#meanings = meanings;
  }

  /** As `machine.getInitialSnapshot`, given the context. */
  initial(scope: AnyActorScope, context: unknown, input: unknown): AnyMachineSnapshot {
    const { effects, to } = this.#rows.first;
    const info = { context, event: { type: 'xstate.init', input }, self: scope.self, system: scope.system };
    perform(scope, effects, info);
    return this.#settle(scope, snapshotIn(to, context, {}), to, this.#meanings.subjectOf(context), info);
  }

  /** As `machine.transition`. It gives nothing for XState's own events, such as a stop, which are left to XState. */
  transition(
    snapshot: AnyMachineSnapshot,
    event: AnyEventObject,
    scope: AnyActorScope,
  ): AnyMachineSnapshot | undefined {
    if (snapshot.status !== 'active') return undefined;
    const row = this.#rows.rowOf(snapshot);
    const { on, onChildDone } = this.#rows.exitsOf(row);
    const moves = on.get(event.type) ?? (event.type.startsWith(CHILD_DONE_PREFIX) ? onChildDone : undefined);
    if (!moves && event.type.startsWith('xstate.')) return undefined;

    const { context } = snapshot;
    const subject = this.#meanings.subjectOf(context);
    const info = { context, event, self: scope.self, system: scope.system };
    const move = choose(moves ?? NONE, subject, event.actorId as string);
    if (move) return this.#settle(scope, this.#take(scope, snapshot, row, move, subject, info), move.to, subject, info);
    announceMicrostep(scope, event, snapshot, NONE);
    return this.#settle(scope, snapshot, row, subject, info);
  }

  #take(
    scope: AnyActorScope,
    snapshot: AnyMachineSnapshot,
    from: Row<Subject>,
    { effects, to, transitions }: Move<Subject>,
    subject: Subject,
    info: ActionInfo,
  ): AnyMachineSnapshot {
    perform(scope, effects, info);
    const next = to === from ? snapshot : snapshotIn(to, snapshot.context, snapshot.children);
    if (to.ending) {
      next.output = this.#meanings.outputOf(subject);
      perform(scope, to.ending, info);
    }
    announceMicrostep(scope, info.event, next, transitions);
    return next;
  }

  /** Takes eventless transitions until none applies, or one leaves the state as it was. */
  #settle(
    scope: AnyActorScope,
    snapshot: AnyMachineSnapshot,
    row: Row<Subject>,
    subject: Subject,
    info: ActionInfo,
  ): AnyMachineSnapshot {
    while (!row.ending) {
      const move = choose(this.#rows.exitsOf(row).always, subject, info.event.actorId as string);
      if (!move) return snapshot;
      snapshot = this.#take(scope, snapshot, row, move, subject, info);
      if (move.to === row) return snapshot;
      row = move.to;
    }
    stopChildren(scope, snapshot, info);
    return snapshot;
  }
}
