import { describe, expect, test } from 'vitest';
import { createMachine } from 'xstate';
import { toDirectedGraph } from 'xstate/graph';
import { rollbackChart } from '../../machines/rollback.js';
import { task, workflow } from '../support/helpers.js';

const machines = {
  task: task('T').machine,
  workflow: workflow().machine,
  rollback: createMachine(rollbackChart),
};

const leafOf = (node) => (node.type === 'compound' ? leafOf(node.initial.target[0]) : node);

/** The innermost states, each with those that it can go to. A state's parents lend it their transitions. */
function walk(graph, inherited = [], into = new Map()) {
  const targets = [...inherited, ...graph.edges.filter((edge) => edge.transition.target).map((edge) => edge.target)];
  // xstate/graph leaves out eventless transitions.
  targets.push(...(graph.stateNode.always ?? []).flatMap((transition) => transition.target ?? []));
  if (graph.children.length === 0) into.set(graph.stateNode, targets.map(leafOf));
  for (const child of graph.children) walk(child, targets, into);
  return into;
}

function reachable(edges, from) {
  const seen = new Set([from]);
  for (const node of seen) for (const target of edges.get(node)) seen.add(target);
  return seen;
}

describe.each(Object.keys(machines))('the %s chart', (name) => {
  const machine = machines[name];
  const edges = walk(toDirectedGraph(machine.root));
  const states = [...edges.keys()];
  const ids = (nodes) => nodes.map((node) => node.id);

  test('can reach every state', () => {
    const found = reachable(edges, leafOf(machine.root));
    expect(ids(states.filter((state) => !found.has(state)))).toEqual([]);
    expect(states.length).toBeGreaterThan(8);
  });

  test('can end from every state', () => {
    const ends = (state) => [...reachable(edges, state)].some((other) => other.type === 'final');
    expect(ids(states.filter((state) => !ends(state)))).toEqual([]);
  });

  test('has a way on for each event that a state waits for, whatever the guards say', () => {
    const lists = states.flatMap((state) => [...state.transitions].map(([event, list]) => [state.id, event, list]));
    expect(lists.filter(([, , list]) => list.at(-1).guard).map(([id, event]) => `${id} ${event}`)).toEqual([]);
    const transient = states.filter((state) => state.transitions.size === 0 && state.type !== 'final');
    expect(ids(transient.filter((state) => state.always.at(-1).guard))).toEqual([]);
  });
});

test.each(['task', 'workflow'])('the %s chart has exactly four top-level states', (name) => {
  expect(Object.keys(machines[name].states)).toEqual(['initialized', 'executing', 'complete', 'interrupted']);
});
