/** Schemas quote the values that they refuse. The filter knows keys, so a message is cleaned while its key is known. */
import { isObject, type Values } from '../../support/objects.js';
import type { IsSecret } from '../../support/report/filter.js';
import type { Issue } from '../../types/schema.js';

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

/** The issue's message without the filtered values of `given`, which is what lies at its path. */
export function filteredMessage(issue: Issue, path: readonly string[], given: unknown, isSecret: IsSecret): string {
  const isHidden = path.some((key) => isSecret(key));
  // What the schema saw may have been trimmed or converted, and ArkType shortens what it quotes.
  const { input, data, actual } = issue as unknown as Values;
  const quoted = isHidden && typeof actual === 'string' && actual.startsWith('"') ? [actual.slice(1, -1)] : [];
  const secrets = [...new Set([given, input, data])].flatMap((value) => secretsIn(value, isHidden, isSecret));
  const forms = secrets.flatMap((secret) => [secret, secret.trim(), JSON.stringify(secret).slice(1, -1)]);
  return [...new Set([...forms, ...quoted])]
    .filter((secret) => secret && issue.message.includes(secret))
    .sort((one, other) => other.length - one.length)
    .reduce(hide, issue.message);
}
