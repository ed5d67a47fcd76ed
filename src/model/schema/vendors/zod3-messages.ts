/** zod 3 has no locales, so its issues are put as zod 4 would, for zod 4's. */
import type { Values } from '../../../support/objects.js';
import type { Language } from '../../messages.js';

/** zod 3 asks this map even where the schema has a message, and tells only the text so far. These are its own. */
const BUILT_IN =
  /^(Required$|Expected \w+, received \w+$|Invalid( \w+$| (literal|enum|discriminator) value)|Unrecognized key\(s\)|(String|Array|Set) must contain |(Number|BigInt|Date) must be )/;

function asZod4(issue: Values): Values {
  const { code, type, validation, options, expected, multipleOf } = issue;
  if (code === 'invalid_string')
    return { code: 'invalid_format', format: typeof validation === 'string' ? validation : 'string' };
  if (code === 'invalid_literal') return { code: 'invalid_value', values: [expected] };
  if (options) return { code: 'invalid_value', values: options };
  return { ...issue, origin: type, divisor: multipleOf, errors: [] };
}

export const errorMapFor =
  ({ localeError }: Language, absent: string | undefined) =>
  (issue: Values, { data, defaultError }: { data: unknown; defaultError: string }): { message: string } => {
    if (!BUILT_IN.test(defaultError)) return { message: defaultError };
    if (absent && data === undefined && issue.code !== 'custom') return { message: absent };
    const translated =
      issue.validation === 'regex' ? undefined : localeError?.({ ...asZod4(issue), input: data } as never);
    return { message: (typeof translated === 'string' ? translated : translated?.message) ?? defaultError };
  };
