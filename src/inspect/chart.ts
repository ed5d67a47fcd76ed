/** A machine as plain states and edges, for drawing. */
import type { AnyStateMachine, AnyStateNode } from 'xstate';
import type { Guard } from '../../machines/vocabulary.js';
import type { Chart, ChartEdge, ChartState } from './protocol.js';

function wording(guard: Guard | undefined): string | undefined {
  if (guard === undefined || typeof guard === 'string') return guard;
  return 'guards' in guard ? guard.guards.map(wording).join(', ') : 'hasCallbacks';
}

const childrenOf = (node: AnyStateNode): AnyStateNode[] => Object.values(node.states);

const descendantsOf = (node: AnyStateNode): AnyStateNode[] =>
  childrenOf(node).flatMap((child) => [child, ...descendantsOf(child)]);

export function eventName(type: string): string {
  return type.startsWith('xstate.done.actor') ? 'child done' : type;
}

export function chartOf(machine: AnyStateMachine): Chart {
  const guards = new Map<string, string | undefined>();
  const edges: ChartEdge[] = [];
  const lastJumps = new Map<string, ChartEdge>();
  for (const node of descendantsOf(machine.root)) {
    for (const [type, transitions] of [...node.transitions, ['', node.always ?? []] as const]) {
      let hasNext = false;
      for (const transition of transitions) {
        const [target] = transition.target ?? [];
        if (!target) continue;
        const edge = {
          from: node.key,
          to: target.key,
          event: eventName(type),
          guard: wording(transition.guard as Guard),
        };
        const isPhase = isOnward(node, type, target);
        if (isPhase) guards.set(target.key, edge.guard);
        if (isPhase && hasNext) lastJumps.set(edge.to, edge);
        else edges.push(edge);
        hasNext ||= isPhase;
      }
    }
  }
  for (const edge of lastJumps.values()) if (!edges.some(({ to }) => to === edge.to)) edges.push(edge);
  const stateOf = (node: AnyStateNode): ChartState => ({
    name: node.key,
    isFinal: node.type === 'final',
    guard: guards.get(node.key),
    children: childrenOf(node).map(stateOf),
  });
  return { states: childrenOf(machine.root).map(stateOf), edges };
}

/** `sequence` writes its targets as ids, and the charts' other transitions name a sibling. */
function isOnward({ config }: AnyStateNode, type: string, target: AnyStateNode): boolean {
  const written: unknown = type ? config.on?.[type] : config.always;
  return [written].flat().some((transition) => (transition as { target?: string })?.target === `#${target.id}`);
}
