/** Results that have ended, to and from storage. */
import { planOf } from '../../model/config/plan.js';
import type { RunChain } from '../../model/result/chain.js';
import { asResult, lineageOf, RunResult } from '../../model/result/result.js';
import type { Values } from '../../support/objects.js';
import type { HookError, Result } from '../../types/result.js';
import type { AnyTask } from '../../types/task.js';
import { decode, tryEncode } from './codec.js';
import type { StoredResults } from './format.js';
import { decodeHookError, decodeVerdict, encodeHookError, encodeVerdict, type FindResult } from './reports.js';

/** Gives each distinct item one place in a list. */
function table<Item, Stored>(list: Stored[], store: (item: Item) => Stored | undefined): (item: Item) => number {
  const places = new Map<Item, number>();
  return (item) => {
    // A Map cannot tell 0 from -0.
    if (!places.has(item) || item === 0) {
      const stored = store(item);
      places.set(item, stored === undefined ? -1 : list.push(stored) - 1);
    }
    return places.get(item)!;
  };
}

export interface ToStore {
  result: Result;
  parent: string | undefined;
  awaitsRoot?: { input: Values; locals: Values; isListed: boolean } | undefined;
}

/** A key whose value cannot be stored is left out. In a step, it has failed that step and been named. */
export function encodeResults(runs: readonly ToStore[], sharedContext?: Values): StoredResults {
  const stored: StoredResults = { values: [], objects: [], hookErrors: [], results: [] };
  const value = table(stored.values, (item: unknown) => tryEncode(() => item, '', []));
  const hookError = table(stored.hookErrors, encodeHookError);
  const object = table(stored.objects, (values: Values) => {
    const fields = Object.entries(Object.getOwnPropertyDescriptors(values)).filter(([, field]) => 'value' in field);
    return Object.fromEntries(
      fields.map(([key, field]) => [key, value(field.value)] as const).filter(([, at]) => at >= 0),
    );
  });
  stored.results = runs.map(({ result, parent, awaitsRoot }) => {
    const { id, task, context, retries, duration, rolledBack, abandoned } = result;
    const { verdict, undoRank } = lineageOf(result);
    return {
      id,
      task: task.name,
      parent,
      verdict: encodeVerdict(verdict),
      retries,
      duration,
      rolledBack,
      undoRank,
      abandoned,
      context: context === sharedContext ? undefined : object(context),
      output: object(result.output),
      hookErrors: result.hookErrors.map(hookError),
      awaitsRoot: awaitsRoot && { ...awaitsRoot, input: object(awaitsRoot.input), locals: object(awaitsRoot.locals) },
    };
  });
  return stored;
}

interface Destination {
  chain: RunChain;
  taskNamed(name: string): AnyTask;
  /** Finds results that are in the chain already. */
  find: FindResult;
  /** The run whose function executed these. */
  owner?: { index: number; context: Values };
}

/** Adds the results to the end of a chain. */
export function decodeResults(stored: StoredResults, { chain, taskNamed, find, owner }: Destination): ToStore[] {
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
    const parentIndex = places.get(record.parent ?? '')?.index ?? owner?.index;
    const result = asResult(new RunResult(facts, decodeVerdict(record.verdict, get), parentIndex));
    Object.assign(result, { duration: record.duration, rolledBack: record.rolledBack });
    lineageOf(result).undoRank = record.undoRank;
    chain.addFilters(planOf(task).filters);
    chain.fill(result);
    return made.set(id, result).get(id);
  };

  // Last first: a result mostly refers to later ones, and a long line of references would overflow the stack.
  for (const { id } of stored.results.toReversed()) get(id);
  return stored.results.map(({ id, parent, awaitsRoot }) => ({
    result: get(id)!,
    parent,
    awaitsRoot: awaitsRoot && { ...awaitsRoot, input: objects[awaitsRoot.input]!, locals: objects[awaitsRoot.locals]! },
  }));
}
