/** What the table knows of statecharts. Anything else in a chart is refused, since it would silently do nothing. */
import type { AnyStateMachine, AnyStateNode } from 'xstate';
import { CHILD_DONE } from '../../../machines/vocabulary.js';
import { partsOf } from '../internals.js';
import type { Meanings } from './names.js';
import { initialLeafOf, nodesOf, outwardFrom, transitionsOf } from './nodes.js';

const STATE_KEYS = ['id', 'description', 'type', 'initial', 'states', 'entry', 'exit', 'on', 'always'];
const ROOT_KEYS = [...STATE_KEYS, 'context', 'output'];
const TRANSITION_KEYS = ['description', 'guard', 'actions', 'target', 'reenter'];

type Names = Pick<Meanings<never>, 'guards' | 'actions'>;

const listOf = <Item>(value: Item | readonly Item[] | undefined): Item[] => [value ?? []].flat() as Item[];

function* unknownKeys(config: object, known: string[]): Generator<string> {
  for (const [key, value] of Object.entries(config)) if (value !== undefined && !known.includes(key)) yield `"${key}"`;
}

function* unknownUse(kind: 'guard' | 'action', use: unknown, known: object): Generator<string> {
  if (typeof use === 'function') return yield `an inline or built-in ${kind}`;
  const { type, params } = typeof use === 'string' ? { type: use } : (use as { type: string; params?: unknown });
  if (!Object.hasOwn(known, type)) yield `the ${kind} "${type}"`;
  if (typeof params === 'function') yield `computed params, on the ${kind} "${type}"`;
}

function* unknownInTransitions(node: AnyStateNode, { guards, actions }: Names): Generator<string> {
  for (const type of node.transitions.keys()) {
    if (type !== CHILD_DONE && (type.includes('*') || type.startsWith('xstate.'))) yield `the event "${type}"`;
  }
  for (const written of [...Object.values(node.config.on ?? {}), node.config.always].flat()) {
    if (typeof written === 'object') yield* unknownKeys(written, TRANSITION_KEYS);
  }
  for (const transition of transitionsOf(node)) {
    const { target = [], reenter, guard } = transition;
    if (target.length > 1) yield 'several targets';
    if (target.some(({ parent }) => !parent) || (reenter && !node.parent)) yield 'entering the root again';
    for (const part of partsOf(guard)) yield* unknownUse('guard', part, guards);
    for (const action of transition.actions) yield* unknownUse('action', action, actions);
  }
}

function* unknownIn(node: AnyStateNode, names: Names): Generator<string> {
  const { config, type, parent } = node;
  const isInitial = outwardFrom(initialLeafOf(node.machine.root)).includes(node);
  yield* unknownKeys(config, parent ? STATE_KEYS : ROOT_KEYS);
  if (type === 'parallel' || type === 'history') yield `a ${type} state`;
  if (type === 'final' && parent?.parent) yield 'a final state below the top level';
  if (isInitial && (node.always || type === 'final')) yield 'an initial state that waits for no event';
  if (typeof config.initial === 'object') yield 'an initial transition';
  for (const action of [...listOf(config.entry), ...listOf(config.exit)]) {
    yield* unknownUse('action', action, names.actions);
  }
  yield* unknownInTransitions(node, names);
}

export function checkFeatures(machine: AnyStateMachine, names: Names): void {
  for (const node of nodesOf(machine.root)) {
    for (const feature of unknownIn(node, names)) {
      throw new Error(`The state "${node.id}" uses ${feature}, which the transition table does not know.`);
    }
  }
}
