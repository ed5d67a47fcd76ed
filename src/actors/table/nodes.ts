/** Ways through a chart's tree of states. */
import type { AnyStateNode, AnyTransitionDefinition } from 'xstate';

/** The state and all those inside it. */
export const nodesOf = (node: AnyStateNode): AnyStateNode[] => [node, ...Object.values(node.states).flatMap(nodesOf)];

/** The state and those around it, from the inside out. */
export const outwardFrom = (node: AnyStateNode | undefined): AnyStateNode[] =>
  node ? [node, ...outwardFrom(node.parent)] : [];

export const initialLeafOf = (node: AnyStateNode): AnyStateNode =>
  node.type === 'compound' ? initialLeafOf(node.initial.target[0]!) : node;

export const transitionsOf = (node: AnyStateNode): AnyTransitionDefinition[] =>
  [...node.transitions.values(), node.always ?? []].flat();
