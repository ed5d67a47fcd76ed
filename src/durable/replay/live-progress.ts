/** The progress of a run on this worker, which can be a moment ahead of what is stored. */
import { withWaiting } from '../stored/progress.js';
import type { RunProgress } from '../types.js';
import type { Books } from './books.js';
import type { Places } from './places.js';

type Node = { -readonly [Field in keyof RunProgress]: RunProgress[Field] } & { steps: Node[] };

export function liveProgress(places: Places, { nested, waits }: Books): RunProgress {
  const nodes = new Map<string, Node>();
  for (const [id, { name, parent, outcome, execution }] of nested.runs) {
    const { result } = outcome;
    const status = result?.status ?? (execution && waits.reportOf(execution) ? 'waiting' : 'running');
    const node: Node = { name, status, attempt: result ? result.retries + 1 : execution!.attempts.current, steps: [] };
    nodes.set(id, node);
    if (parent !== undefined) nodes.get(parent)?.steps.push(node);
  }
  return withWaiting(nodes.get(places.at('').execution.id)!);
}
