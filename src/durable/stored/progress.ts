/** How a stored run stands, read from its records with none of the application's code. */
import { DEFAULT_FILTER, matchesFilter } from '../../support/report/filter.js';
import { sanitize } from '../../support/report/sanitize.js';
import type { StepReport } from '../../types/operations.js';
import type { Outline } from '../../types/outline.js';
import type { RunProgress } from '../types.js';
import { Batches } from './batches.js';
import { decodeValues } from './codec.js';
import { openEnd } from './end.js';
import type { Entry, StoredBatch, StoredStart } from './format.js';
import { HeapReader } from './heap/reader.js';
import { pacer } from './pace.js';
import { StepTree, type Show } from './step-tree.js';

/** Of each input and output. Many steps can share one large value. */
const MOST_VALUES = 1_000;

export interface Report {
  root: StepReport;
  outline?: Outline | undefined;
}

function readEntry(entry: Entry, at: number, tree: StepTree, heap: HeapReader, show: Show): void {
  const state = entry.type === 'paused' ? entry.state : entry.type === 'outcome' ? entry : undefined;
  const traces =
    state?.traces ?? ('traces' in entry ? entry.traces : 'changes' in entry || 'nested' in entry ? entry : undefined);
  const key = entry.key.replace(/[#+@].*/, '');
  heap.apply(traces?.changes);
  if (traces && 'nested' in traces && traces.nested) tree.addResults(traces.nested, heap, show);
  if (state) tree.update(key, { input: show(() => heap.values(state.input)) });
  if (entry.type === 'ended' && entry.hook === 'input' && entry.value) {
    tree.update(key, { input: show(() => (heap.value(entry.value!) as { input: unknown }).input) });
  }
  if (entry.type !== 'outcome') return;
  const { verdict, attempt = 1, abandoned } = entry;
  const output = show(() => heap.values(entry.traces.output!));
  tree.update(key, {
    ...tree.fieldsOf(verdict, show),
    attempt,
    abandoned,
    output,
    endedAt: Math.round(at),
    waiting: undefined,
  });
}

/** Users' values in it are filtered, or left out. */
export async function reportOf(
  start: StoredStart,
  texts: readonly string[],
  endText: string | undefined,
  { withValues = true } = {},
): Promise<Report> {
  const [pace, reader] = [pacer(), new Batches()];
  const batches: (StoredBatch & { format: number })[] = [];
  for (const text of texts) await (batches.push(reader.read(text)), pace());
  const end = endText === undefined ? undefined : openEnd(endText);
  const secrets = new Set([...batches, end].flatMap((record) => record?.secrets ?? []));
  const isSecret = (key: string): boolean => secrets.has(key) || matchesFilter(DEFAULT_FILTER, key);
  const hide: Show = () => undefined;
  const show: Show = withValues ? (read) => sanitize(read(), isSecret, MOST_VALUES) : hide;

  const [tree, heap, input] = [new StepTree(start), new HeapReader(), decodeValues(start.input)];
  // Only a worker knows which keys to hide, and in format 1 it listed them at the end alone.
  if (batches.some(({ format }) => format > 1)) tree.update('', { input: show(() => input) });
  if (batches[0]?.format !== 1) heap.adopt(input);
  for (const { at, format, notes, entries } of batches) {
    tree.addNotes(notes);
    for (const entry of entries) {
      readEntry(entry, at, tree, heap, format > 1 ? show : hide);
      const pause = pace();
      if (pause) await pause;
    }
  }
  if (end) {
    const own = new HeapReader();
    own.apply(end.changes);
    tree.addNotes(end.notes);
    tree.addResults(end, own, show);
  }
  return { root: withWaiting(tree.root), outline: batches.find(({ outline }) => outline)?.outline };
}

/** A run is waiting if it waits itself, or if all of its steps that have not ended do. */
function withWaiting(step: StepReport): StepReport {
  const open = step.steps.map(withWaiting).filter(({ status }) => status === 'running' || status === 'waiting');
  const areAllWaiting = open.length > 0 && open.every(({ status }) => status === 'waiting');
  if (step.status === 'running' && (step.waiting || areAllWaiting)) step.status = 'waiting';
  return step;
}

export const progressOf = ({ name, status, attempt, steps }: StepReport): RunProgress => ({
  name,
  status,
  attempt,
  steps: steps.map(progressOf),
});
