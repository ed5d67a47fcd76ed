/** Bringing the results of branches and items back into the workflow's context. */
import type { Group } from '../../../model/groups/group.js';
import { asResult } from '../../../model/result/result.js';
import { andThen, type Awaitable } from '../../../support/async.js';
import { isObject, isPlain, isRecord, own, put, putAll, type Values } from '../../../support/objects.js';
import type { Execution } from '../../run/execution.js';
import { invoke } from '../../calls/invoke.js';

function partsOf(value: object): unknown[] | undefined {
  if (isPlain(value)) return Object.entries(value);
  return [Array, Map, Set, Uint8Array].some((kind) => value instanceof kind) ? [...(value as unknown[])] : undefined;
}

/** By contents, since a copy of a value is no change, and in a replayed durable run every value is a copy. */
function isEqual(one: unknown, other: unknown): boolean {
  if (Object.is(one, other)) return true;
  if (!isObject(one) || !isObject(other) || one.constructor !== other.constructor) return false;
  if (one instanceof Date) return Number(one) === Number(other);
  const [ones, others] = [partsOf(one), partsOf(other)];
  return !!ones && ones.length === others?.length && ones.every((part, index) => isEqual(part, others[index]));
}

/** Merges plain objects key by key, taking from `changed` only what differs from `base`. It changes none of them. */
function mergeDeep(current: unknown, base: unknown, changed: unknown): unknown {
  if (!isPlain(current) || !isPlain(changed) || current === changed) return changed;
  const before = isPlain(base) ? base : {};
  const merged = { ...current };
  for (const [key, value] of Object.entries(changed)) {
    const isSame = Object.hasOwn(before, key) && isEqual(before[key], value);
    if (!isSame) put(merged, key, mergeDeep(own(current, key), own(before, key), value));
  }
  return merged;
}

function mergeBranch(context: Values, merge: Group['merge'], branch: Execution): Awaitable<void> {
  const overlay = branch.overlay!;
  const result = asResult(branch.result!);
  const changes = overlay.changes(result.success ? result.output : {});
  if (merge === 'deep') {
    for (const [key, value] of Object.entries(changes)) {
      put(changes, key, mergeDeep(own(context, key), own(overlay.base, key), value));
    }
  }
  if (typeof merge !== 'function') return overlay.apply(context, changes);
  return andThen(merge(context, changes, result), (merged) => (isRecord(merged) ? putAll(context, merged) : undefined));
}

export const hasResultsToGather = ({ kind, merge, into }: Group): boolean =>
  kind === 'each' ? into !== undefined : kind === 'parallel' && merge !== 'none';

export function gatherResults(workflow: Execution): void {
  const { context } = workflow;
  const { group, steps } = workflow.steps!.open;
  const ran = steps.flatMap((step) => step.execution ?? []);
  invoke(workflow, {
    hook: 'merge',
    fn: () =>
      group.kind === 'each'
        ? put(
            context,
            group.into!,
            ran.map(({ output }) => output),
          )
        : ran.reduce<Awaitable<void>>(
            (before, branch) => andThen(before, () => mergeBranch(context, group.merge, branch)),
            undefined,
          ),
    done() {
      for (const { overlay } of group.kind === 'parallel' ? ran : []) {
        overlay!.forgetChanges();
        // From here on, what the branch's rollback writes goes straight to the workflow.
        overlay!.target = context;
      }
      workflow.send('results.gathered');
    },
  });
}
