import type * as z from 'zod';
import { andThen, type Awaitable } from '../../support/async.js';
import { isObject, own, type Values } from '../../support/objects.js';
import type { Issue, Schema, Validation } from '../../types/schema.js';
import type { Language } from '../messages.js';
import { isSynchronous } from './synchronous.js';

export const pathOf = ({ path = [] }: Issue): string[] => path.map((part) => String(isObject(part) ? part.key : part));

const isAbsent = (values: Values, issue: Issue): boolean =>
  pathOf(issue).reduce<unknown>((value, key) => (isObject(value) ? own(value, key) : undefined), values) === undefined;

/** Validates once, with `absent` as the message for a value that is not there. */
export function validate(
  schema: Schema,
  values: Values,
  { localeError, refusals }: Language,
  absent: string | undefined,
): Awaitable<Validation> {
  if ('_zod' in schema && 'safeParseAsync' in schema) {
    // zod's Standard Schema method takes no locale, and runs an async refinement twice. A message that the schema
    // itself gives wins over this map.
    const error: z.core.$ZodErrorMap = (issue) =>
      (issue.input === undefined && issue.code !== 'custom' ? absent : undefined) ?? localeError?.(issue);
    const translated = (issue: z.core.$ZodIssue): Issue => {
      const message = issue.code === 'custom' && own(refusals, String(issue.params?.refusal));
      return typeof message === 'string' ? { ...issue, message } : issue;
    };
    const parse = isSynchronous(schema) ? 'safeParse' : 'safeParseAsync';
    return andThen((schema as z.ZodType)[parse](values, { error }), (parsed) =>
      parsed.success ? { value: parsed.data } : { issues: parsed.error.issues.map(translated) },
    );
  }
  return andThen(schema['~standard'].validate(values), ({ value, issues }) => ({
    value,
    issues: issues?.map((issue) => (absent && isAbsent(values, issue) ? { ...issue, message: absent } : issue)),
  }));
}
