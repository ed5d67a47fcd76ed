import { pick } from '../../support/objects.js';
import type { AnyFunction, Checker } from '../definition/checker.js';
import { groupOptions, POOLED, toCommonGroup, toKey, type CommonGroup } from './common.js';

export interface EachGroup extends CommonGroup {
  readonly kind: 'each';
  readonly items: AnyFunction;
  readonly as: string;
  readonly into: string | undefined;
}

export function toEachGroup(check: Checker, items: unknown, step: unknown, given: unknown): EachGroup {
  const options = groupOptions(check, 'each', given, [...POOLED, 'as', 'into']);
  const keys = { as: toKey(check, options, 'as') ?? 'item', into: toKey(check, options, 'into') };
  return {
    ...toCommonGroup(check, [check.task('a step', step)], options),
    ...keys,
    kind: 'each',
    items: check.fn('the first argument of .each', items),
    details: () => pick(keys, Object.keys(keys)),
  };
}
