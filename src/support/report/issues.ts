/** Schemas quote the values that they refuse. The filter knows keys, so a message is cleaned while its key is known. */
import { isObject, type Values } from '../objects.js';
import type { IsSecret } from './filter.js';

/** A problem as Standard Schema tells it. */
interface Issue {
  readonly message: string;
  readonly path?: readonly unknown[] | undefined;
}

export const pathOf = ({ path = [] }: Issue): string[] =>
  Array.from(path, (part) => String(isObject(part) ? part.key : part));

const MAX_VALUES = 1_000;

/** The scalars in a value that lie under a filtered key. */
function secretsIn(root: unknown, isHidden: boolean, isSecret: IsSecret): string[] {
  const secrets: string[] = [];
  const pending: [unknown, boolean][] = [[root, isHidden]];
  for (const [value, hidden] of pending) {
    if (hidden && ['string', 'number', 'bigint'].includes(typeof value)) secrets.push(String(value));
    if (!isObject(value) || ArrayBuffer.isView(value) || pending.length >= MAX_VALUES) continue;
    for (const key of Object.keys(value).slice(0, MAX_VALUES)) {
      pending.push([Object.getOwnPropertyDescriptor(value, key)?.value, hidden || isSecret(key)]);
    }
  }
  return secrets;
}

/** A password such as "short" is also a word of the message. Hiding it there would give it away. */
const isLikeProse = (secret: string): boolean => secret.length < 3 || /^[a-z]{0,11}$/i.test(secret);

function hide(message: string, secret: string): string {
  const pieces = message.split(secret);
  return pieces.reduce((text, piece, index) => {
    const before = pieces[index - 1]!.slice(-12);
    const standsAlone = !/\w$/.test(before) && !/^\w/.test(piece);
    const isCited = /["'`]$/.test(before) ? piece.startsWith(before.at(-1)!) : /(received|was|got|:) $/i.test(before);
    const isSecret = isLikeProse(secret) ? standsAlone && isCited : standsAlone || secret.length > 7;
    return `${text}${isSecret ? '[FILTERED]' : secret}${piece}`;
  });
}

/** The forms in which an issue may quote filtered values, longest first. `given` is what lies at its path. */
function secretsOf(issue: Issue, given: unknown, isSecret: IsSecret): string[] {
  const { input, data, actual, received, expected } = issue as unknown as Values;
  const path = pathOf(issue);
  // valibot gives an unknown key as what it received.
  if (expected === 'never' && input === path.at(-1)) return [];
  const isHidden = path.some((key) => isSecret(key));
  // What the schema saw may have been trimmed or converted, and it may quote only a part.
  const quoted = [actual, received].flatMap((text) =>
    isHidden && typeof text === 'string' && text.startsWith('"') ? text.slice(1, -1) : [],
  );
  const secrets = [...new Set([given, input, data])].flatMap((value) => secretsIn(value, isHidden, isSecret));
  const forms = secrets.flatMap((secret) => [secret, secret.trim(), JSON.stringify(secret).slice(1, -1)]);
  return [...new Set([...forms, ...quoted])].filter(Boolean).sort((one, other) => other.length - one.length);
}

export const filteredMessage = (issue: Issue, given: unknown, isSecret: IsSecret): string =>
  secretsOf(issue, given, isSecret).reduce(hide, issue.message);

const isIssue = (value: unknown): value is Issue =>
  isObject(value) && typeof value.message === 'string' && (value.path === undefined || Array.isArray(value.path));

/** What stands in for these fields of the error of a schema that user code ran, if they would show a filtered value. */
export function filteredFieldsOf(error: Values, isSecret: IsSecret): Values | undefined {
  const { issues } = error;
  if (!Array.isArray(issues) || !issues.every(isIssue)) return undefined;
  const secrets = [...new Set(issues.slice(0, MAX_VALUES).flatMap((issue) => secretsOf(issue, undefined, isSecret)))];
  if (secrets.length === 0) return undefined;
  const cleaned = (text: unknown): unknown => (typeof text === 'string' ? secrets.reduce(hide, text) : text);
  return {
    message: cleaned(error.message),
    stack: cleaned(error.stack),
    issues: issues.map((issue) => ({ path: pathOf(issue), message: filteredMessage(issue, undefined, isSecret) })),
  };
}

/** The error's `name`, `code`, `message` and `stack`, for a place that shows those as they are. */
export function headOf(error: Values, isSecret: IsSecret): Values {
  const { message, stack } = filteredFieldsOf(error, isSecret) ?? error;
  return { name: error.name, code: error.code, message, stack };
}
