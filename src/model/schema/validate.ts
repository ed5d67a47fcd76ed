/** One schema against one object. */
import { andThen, type Awaitable } from '../../support/async.js';
import { isObject, own, tagOf, type Values } from '../../support/objects.js';
import type { IsSecret } from '../../support/report/filter.js';
import { filteredMessage, pathOf } from '../../support/report/issues.js';
import type { Issue, Schema, Validation } from '../../types/schema.js';
import type { Language } from '../messages.js';
import { vendorOf } from './vendors/vendors.js';

/** In the place of a value that a path does not lead to, such as one in a set or in parsed text. */
const UNSEEN = Symbol('unseen');

function valueAt(values: Values, path: readonly string[]): unknown {
  return path.reduce<unknown>((value, key) => {
    if (!isObject(value) || ['Map', 'Set'].includes(tagOf(value))) return value === undefined ? value : UNSEEN;
    return key in Object.prototype ? own(value, key) : value[key];
  }, values);
}

/** Validates once, with `absent` as the message for a value that is not there. No message quotes a filtered value. */
export function validate(
  schema: Schema,
  values: Values,
  language: Language,
  absent: string | undefined,
  filter?: { readonly isSecret: IsSecret },
): Awaitable<Validation> {
  const vendor = vendorOf(schema);
  const reworded = (issue: Issue): Issue => {
    const path = pathOf(issue);
    const given = valueAt(values, path);
    if (absent && given === undefined && !vendor.validate) return { path, message: absent };
    return { ...issue, path, message: filter ? filteredMessage(issue, given, filter.isSecret) : issue.message };
  };
  const validating = vendor.validate?.(schema, values, language, absent) ?? schema['~standard'].validate(values);
  return andThen(validating, (result) => (result.issues ? { issues: Array.from(result.issues, reworded) } : result));
}
