/** Takes a chart's transitions from rows that are worked out once, where XState would work them out every time. */
import type { AnyActorScope, AnyEventObject, AnyMachineSnapshot, AnyStateMachine } from 'xstate';
import { CHILD_DONE } from '../../../machines/vocabulary.js';
import { announceMicrostep, execute, INIT, mayBeInspected, snapshotLike, stopChildren } from '../internals.js';
import { checkFeatures } from './features.js';
import type { Meanings } from './names.js';
import { Rows, type Effect, type Move, type Row } from './rows.js';
import { Traits } from './traits.js';

const CHILD_DONE_PREFIX = CHILD_DONE.slice(0, -1);
const NONE: readonly never[] = [];

/** What stays the same while an actor handles one event. */
interface Occasion<Subject> {
  readonly scope: AnyActorScope;
  readonly event: AnyEventObject;
  readonly context: unknown;
  readonly subject: Subject;
  readonly traits: number;
  /** The id of the actor that has ended, when that is the event. */
  readonly child: string;
}

const isChildDone = ({ type, actorId }: AnyEventObject): boolean =>
  actorId !== undefined && type.startsWith(CHILD_DONE_PREFIX);

function choose<Subject>(
  moves: readonly Move<Subject>[],
  { subject, traits, child }: Occasion<Subject>,
): Move<Subject> | undefined {
  candidates: for (const move of moves) {
    if ((move.needs & traits) !== move.needs) continue;
    for (const { passes, params } of move.guards) if (!passes(subject, child, params)) continue candidates;
    return move;
  }
  return undefined;
}

/** XState's executor adds nothing for an actor that is running, but to tell inspectors. */
function perform<Subject>(effects: readonly Effect<Subject>[], occasion: Occasion<Subject>): void {
  const { scope, subject, child } = occasion;
  for (const effect of effects) {
    if (mayBeInspected(scope)) execute(occasion, effect);
    else effect.act(subject, child, effect.params);
  }
}

export class Table<Subject> {
  readonly #rows: Rows<Subject>;
  readonly #meanings: Meanings<Subject>;

  /** Throws if the chart uses anything that the table does not know. */
  constructor(machine: AnyStateMachine, meanings: Meanings<Subject>) {
    checkFeatures(machine, meanings);
    this.#rows = new Rows(machine, meanings, new Traits(machine, meanings));
    this.#meanings = meanings;
  }

  /** As `machine.getInitialSnapshot`, given the context. The actions wait until the actor starts. */
  initial(scope: AnyActorScope, context: unknown, input: unknown): AnyMachineSnapshot {
    const { effects, to } = this.#rows.first;
    scope.defer(() => perform(effects, this.#occasion(scope, { type: INIT, input }, context)));
    return snapshotLike(to.template, context, {});
  }

  /** As `machine.transition`. It gives nothing for XState's own events, such as a stop, which are left to XState. */
  transition(
    snapshot: AnyMachineSnapshot,
    event: AnyEventObject,
    scope: AnyActorScope,
  ): AnyMachineSnapshot | undefined {
    if (snapshot.status !== 'active') return undefined;
    let row = this.#rows.rowOf(snapshot);
    const { on, onChildDone } = this.#rows.exitsOf(row);
    const moves = isChildDone(event) ? onChildDone : on.get(event.type);
    if (!moves && event.type.startsWith('xstate.')) return undefined;

    const occasion = this.#occasion(scope, event, snapshot.context);
    const move = choose(moves ?? NONE, occasion);
    if (move) {
      snapshot = this.#take(snapshot, row, move, occasion);
      row = move.to;
    } else announceMicrostep(occasion, snapshot, NONE);

    // Eventless transitions follow until none applies, or one leaves the state as it was.
    while (!row.ending) {
      const eventless = choose(this.#rows.exitsOf(row).always, occasion);
      if (!eventless) return snapshot;
      snapshot = this.#take(snapshot, row, eventless, occasion);
      if (eventless.to === row) return snapshot;
      row = eventless.to;
    }
    stopChildren(occasion, snapshot);
    return snapshot;
  }

  #occasion(scope: AnyActorScope, event: AnyEventObject, context: unknown): Occasion<Subject> {
    const subject = this.#meanings.subjectOf(context);
    return { scope, event, context, subject, traits: this.#rows.traits.of(subject), child: event.actorId as string };
  }

  #take(
    snapshot: AnyMachineSnapshot,
    from: Row<Subject>,
    { effects, to, transitions }: Move<Subject>,
    occasion: Occasion<Subject>,
  ): AnyMachineSnapshot {
    perform(effects, occasion);
    const next = to === from ? snapshot : snapshotLike(to.template, occasion.context, snapshot.children);
    if (to.ending) {
      next.output = this.#meanings.outputOf(occasion.subject);
      perform(to.ending, occasion);
    }
    announceMicrostep(occasion, next, transitions);
    return next;
  }
}
