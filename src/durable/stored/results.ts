/** Results that have ended, from storage. */
import { planOf } from '../../model/config/plan.js';
import type { RunChain } from '../../model/result/chain.js';
import { asResult, lineageOf, RunResult } from '../../model/result/result.js';
import type { Values } from '../../support/objects.js';
import type { HookError, Result } from '../../types/result.js';
import type { AnyTask } from '../../types/task.js';
import type { Encoded, StoredResults } from './format.js';
import { decodeHookError, decodeVerdict, type FindResult } from './reports.js';
import { mapOwing, type ToStore } from './results-writer.js';

interface Destination {
  chain: RunChain;
  decode(value: Encoded): unknown;
  taskNamed(name: string): AnyTask;
  /** Finds results that are in the chain already. */
  find: FindResult;
  /** The run whose function executed these. */
  owner?: { index: number; context: Values };
}

/** Adds the results to the end of a chain. */
export function decodeResults(
  stored: StoredResults,
  { chain, decode, taskNamed, find, owner }: Destination,
): ToStore[] {
  const values = stored.values.map((value) => decode(value));
  const objects = stored.objects.map((keys) =>
    Object.fromEntries(Object.entries(keys).map(([key, at]) => [key, values[at]])),
  );
  const places = new Map(stored.results.map((record) => [record.id, { record, index: chain.takePlace() }]));
  const made = new Map<string, Result | undefined>();
  const errors: HookError[] = [];

  // A result is made when it is first referred to, since those that it refers to must exist before it.
  const get: FindResult = (id) => {
    const place = places.get(id);
    if (!place || made.has(id)) return made.get(id) ?? find(id);
    made.set(id, undefined);
    const { record, index } = place;
    const task = taskNamed(record.task);
    const facts = {
      ...{ task, id, index, chain, attempt: record.retries + 1, abandoned: record.abandoned },
      context: record.context === undefined ? owner!.context : objects[record.context]!,
      output: objects[record.output]!,
      hookErrors: record.hookErrors.map((at) => (errors[at] ??= decodeHookError(stored.hookErrors[at]!, get))),
    };
    const parentIndex = (places.get(record.parent ?? '') ?? find(record.parent ?? ''))?.index ?? owner?.index;
    const result = asResult(new RunResult(facts, decodeVerdict(record.verdict, get), parentIndex));
    Object.assign(result, { duration: record.duration, rolledBack: record.rolledBack });
    lineageOf(result).undoRank = record.undoRank;
    chain.addFilters(planOf(task).filters);
    chain.fill(result);
    return made.set(id, result).get(id);
  };

  // Last first: a result mostly refers to later ones, and a long line of references would overflow the stack.
  for (const { id } of stored.results.toReversed()) get(id);
  for (const { id, outstanding } of stored.results) {
    if (outstanding)
      Object.assign(get(id)!, { outstanding: Object.freeze(outstanding.flatMap((each) => get(each) ?? [])) });
  }
  return stored.results.map(({ id, parent, awaitsRoot, owes }) => ({
    owes: owes && mapOwing(owes, (at) => objects[at]!),
    result: get(id)!,
    parent,
    awaitsRoot: awaitsRoot && { ...awaitsRoot, input: objects[awaitsRoot.input]!, locals: objects[awaitsRoot.locals]! },
  }));
}
