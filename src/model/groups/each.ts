import { pick } from '../../support/objects.js';
import { show } from '../../support/text.js';
import type { AnyFunction, Checker } from '../definition/checker.js';
import { groupOptions, POOLED, toCommonGroup, toKey, type CommonGroup } from './common.js';

export interface EachGroup extends CommonGroup {
  readonly kind: 'each';
  readonly items: AnyFunction;
  readonly as: string;
  readonly into: string | undefined;
  readonly failuresInto: string | undefined;
  readonly keepResults: boolean;
}

export function toEachGroup(check: Checker, items: unknown, step: unknown, given: unknown): EachGroup {
  const options = groupOptions(check, 'each', given, [...POOLED, 'as', 'into', 'failuresInto', 'keepResults']);
  const keys = {
    as: toKey(check, options, 'as') ?? 'item',
    into: toKey(check, options, 'into'),
    failuresInto: toKey(check, options, 'failuresInto'),
  };
  if (keys.into !== undefined && keys.into === keys.failuresInto) {
    check.fail(`into and failuresInto are both ${show(keys.into)}. Give each a key of its own.`);
  }
  return {
    ...toCommonGroup(check, [check.task('a step', step)], options),
    ...keys,
    kind: 'each',
    items: check.fn('the first argument of .each', items),
    keepResults: check.boolean('keepResults', options.keepResults ?? true),
    details: () => pick(keys, Object.keys(keys)),
    outline: { key: keys.as },
    placeOf: (item) => ({ task: 0, item }),
  };
}
