/** A chart's transitions, each worked out once: its guards, then every exit, transition and entry action in order. */
import type { AnyMachineSnapshot, AnyStateMachine, AnyStateNode, AnyTransitionDefinition } from 'xstate';
import { CHILD_DONE } from '../../../machines/vocabulary.js';
import { innermostOf, orderOf, partsOf, templateOf, type ActionInfo } from '../internals.js';
import { named, type Meaning, type Meanings, type Named } from './names.js';
import { initialLeafOf, outwardFrom } from './nodes.js';
import type { Traits } from './traits.js';

export interface Effect<Subject> extends Named {
  readonly act: Meaning<Subject, unknown>;
  /** The same, as XState calls it. */
  readonly exec: (info: ActionInfo) => unknown;
}

/** One transition, as it is taken from one innermost state. */
export interface Move<Subject> {
  /** The bits of the traits that its guards begin with. */
  readonly needs: number;
  readonly guards: readonly { readonly passes: Meaning<Subject, boolean>; readonly params: never }[];
  readonly effects: readonly Effect<Subject>[];
  readonly to: Row<Subject>;
  /** What inspectors are shown of it. */
  readonly transitions: readonly AnyTransitionDefinition[];
}

/** The moves out of one innermost state. Each list has the state's own first, and then those of its parents. */
export interface Exits<Subject> {
  readonly on: ReadonlyMap<string, readonly Move<Subject>[]>;
  readonly onChildDone: readonly Move<Subject>[];
  readonly always: readonly Move<Subject>[];
}

export interface Row<Subject> {
  readonly node: AnyStateNode;
  /** A snapshot in this state, but for its context, children and output. */
  readonly template: AnyMachineSnapshot;
  /** Set on a final state: the exit actions that follow the machine's output. */
  readonly ending: readonly Effect<Subject>[] | undefined;
  /** Worked out when the state is first reached, so that loading the package pays for none. */
  exits: Exits<Subject> | undefined;
}

/** The innermost state that a transition neither leaves nor enters. */
function domainOf({ source, reenter }: AnyTransitionDefinition, target: AnyStateNode): AnyStateNode {
  if (!reenter && outwardFrom(target).includes(source)) return source;
  const aroundSource = outwardFrom(source.parent);
  return outwardFrom(target.parent).find((node) => aroundSource.includes(node))!;
}

function below(domain: AnyStateNode | undefined, leaf: AnyStateNode): AnyStateNode[] {
  const nodes = outwardFrom(leaf);
  return domain ? nodes.slice(0, nodes.indexOf(domain)) : nodes;
}

const exitActions = (from: AnyStateNode, domain?: AnyStateNode): unknown[] =>
  below(domain, from).flatMap((node) => node.exit);

const entryActions = (to: AnyStateNode, domain?: AnyStateNode): unknown[] =>
  below(domain, to)
    .reverse()
    .flatMap((node) => node.entry);

export class Rows<Subject> {
  readonly #rows: Row<Subject>[] = [];
  /** The move into the initial state. */
  readonly first: Move<Subject>;

  constructor(
    readonly machine: AnyStateMachine,
    readonly meanings: Meanings<Subject>,
    readonly traits: Traits<Subject>,
  ) {
    const leaf = initialLeafOf(machine.root);
    const effects = this.#effects(entryActions(leaf));
    this.first = { needs: 0, guards: [], effects, to: this.#at(leaf), transitions: [] };
  }

  rowOf(snapshot: AnyMachineSnapshot): Row<Subject> {
    return this.#at(innermostOf(snapshot));
  }

  exitsOf(row: Row<Subject>): Exits<Subject> {
    return (row.exits ??= this.#exits(row.node));
  }

  #at(node: AnyStateNode): Row<Subject> {
    return (this.#rows[orderOf(node)] ??= {
      node,
      template: templateOf(this.machine, node),
      ending: node.type === 'final' ? this.#effects(exitActions(node)) : undefined,
      exits: undefined,
    });
  }

  #exits(leaf: AnyStateNode): Exits<Subject> {
    const nodes = outwardFrom(leaf);
    const moves = (listIn: (node: AnyStateNode) => AnyTransitionDefinition[] | undefined): Move<Subject>[] =>
      nodes.flatMap((node) => listIn(node) ?? []).map((transition) => this.#move(leaf, transition));
    const movesOn = (type: string): Move<Subject>[] => moves((node) => node.transitions.get(type));
    const types = nodes.flatMap((node) => [...node.transitions.keys()]);
    return {
      on: new Map(types.map((type) => [type, movesOn(type)])),
      onChildDone: movesOn(CHILD_DONE),
      always: moves((node) => node.always),
    };
  }

  #move(from: AnyStateNode, transition: AnyTransitionDefinition): Move<Subject> {
    const target = transition.target?.[0];
    const to = target ? initialLeafOf(target) : from;
    const domain = target ? domainOf(transition, target) : from;
    const guards = partsOf(transition.guard).map(named);
    let needs = 0;
    while (guards[0] && this.traits.bitOf(guards[0])) needs |= this.traits.bitOf(guards.shift()!);
    return {
      needs,
      guards: guards.map(({ type, params }) => ({ passes: this.meanings.guards[type]!, params })),
      effects: this.#effects([...exitActions(from, domain), ...transition.actions, ...entryActions(to, domain)]),
      to: this.#at(to),
      transitions: [transition],
    };
  }

  #effects(uses: unknown[]): Effect<Subject>[] {
    const { actions, subjectOf } = this.meanings;
    return uses.map(named).map(({ type, params }) => {
      const act = actions[type]!;
      const exec = ({ context, event }: ActionInfo): unknown =>
        act(subjectOf(context), event.actorId as string, params);
      return { type, params, act, exec };
    });
  }
}
