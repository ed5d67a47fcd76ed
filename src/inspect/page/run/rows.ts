/** The tree as a list. */
import type { Node } from './tree.js';

export interface Row {
  node: Node;
  depth: number;
}

/** From the top down, leaving out what is below a node that is not `isOpen`. */
export function rowsOf(root: Node | undefined, isOpen: (node: Node) => boolean = () => true): Row[] {
  const rows: Row[] = [];
  const pending = root ? [{ node: root, depth: 0 }] : [];
  for (let row = pending.pop(); row; row = pending.pop()) {
    rows.push(row);
    if (isOpen(row.node))
      for (const node of row.node.children.toReversed()) pending.push({ node, depth: row.depth + 1 });
  }
  return rows;
}

export function mentions({ task: { name, reason, undoError, failure, problems } }: Node, text: string): boolean {
  const words = [name, reason, undoError, failure?.code, ...problems.map((problem) => problem.reason)];
  return words.some((word) => word?.toLowerCase().includes(text));
}

/** The rows that mention a text, and those above them. */
export function rowsAbout(all: Row[], text: string): Row[] {
  const kept = new Set<Node>();
  for (const { node } of all.toReversed()) {
    if (mentions(node, text) || node.children.some((child) => kept.has(child))) kept.add(node);
  }
  return all.filter(({ node }) => kept.has(node));
}
