/** Declared failures: the codes that `run.failWith` takes, and their data. */
import { isThenable } from '../../support/async.js';
import { isObject, isRecord } from '../../support/objects.js';
import type { IsSecret } from '../../support/report/filter.js';
import { filteredMessage, pathOf } from '../../support/report/issues.js';
import { show, unknownName } from '../../support/text.js';
import type { Failure } from '../../types/failure.js';
import type { Schema, Validation } from '../../types/schema.js';
import { isSchema } from '../schema/contract.js';
import { dataIn, unshared } from '../schema/defaults.js';
import type { Blueprint } from './blueprint.js';
import type { Checker } from './checker.js';

export type FailureSchemas = Readonly<Record<string, Schema>>;

export function toFailures(check: Checker, value: unknown = {}): FailureSchemas {
  if (!isRecord(value)) return check.expected('failures', 'an object with a schema for each code', value);
  for (const [code, schema] of Object.entries(value)) {
    if (!isSchema(schema)) check.expected(`the failure ${show(code)}`, 'a schema such as z.object({})', schema);
  }
  return { ...value } as FailureSchemas;
}

/** `failWith` ends the work at once, so it cannot wait for a schema. */
function validateNow(schema: Schema, data: unknown): Validation {
  const validation = schema['~standard'].validate(data);
  if (!isThenable(validation)) return validation;
  validation.then(undefined, () => undefined);
  return { issues: [{ message: 'its schema is async, and must not be' }] };
}

/** What was not given may be a default, which the schema hands to every run. */
function withOwnDefaults(parsed: unknown, data: unknown): unknown {
  const given = dataIn([data]);
  return unshared(parsed, (part) => !given.has(part));
}

/** Throws `TypeError` for a code that is not declared, or data that its schema refuses. */
export function toFailure(blueprint: Blueprint, code: unknown, data: unknown, isSecret: IsSecret): Failure {
  const { name, failures } = blueprint;
  if (Object.keys(failures).length === 0) {
    throw new TypeError(`${name}: it declares no failures, so it cannot fail with ${show(code)}. Add "failures".`);
  }
  if (typeof code !== 'string' || !Object.hasOwn(failures, code)) {
    throw new TypeError(`${name}: ${unknownName('failure', code, Object.keys(failures))}`);
  }
  const asGiven = validateNow(failures[code]!, data);
  const { value, issues } = asGiven.issues && data === undefined ? validateNow(failures[code]!, {}) : asGiven;
  if (!issues) return Object.freeze({ code, data: withOwnDefaults(value, data) });
  const problems = Array.from(issues, (issue) => {
    const path = pathOf(issue);
    const given = path.reduce((part, key) => (isObject(part) ? part[key] : undefined), data);
    return [...(path.length > 0 ? [path.join('.')] : []), filteredMessage(issue, given, isSecret)].join(': ');
  });
  throw new TypeError(`${name}: the data of the failure ${show(code)} is wrong. ${problems.join('. ')}`);
}
