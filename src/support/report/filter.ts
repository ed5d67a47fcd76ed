/**
 * The keys whose values are hidden. A string matches any key that contains it, ignoring letter case and separators,
 * so `'cardNumber'` also hides `card_number`. A pattern or a predicate gets the key as it is.
 */
export type Filter = readonly (string | RegExp)[] | ((key: string) => boolean);

export type IsSecret = (key: string) => boolean;

export const DEFAULT_FILTER: Filter = [
  /passw(or)?d|passphrase|secret|token|authorization|cookie|cv[cv]/i,
  ...['apiKey', 'privateKey', 'cardNumber', 'creditCard'],
];

const plain = (key: string): string => key.toLowerCase().replace(/[\s_.-]/g, '');

export function matchesFilter(filter: Filter, key: string): boolean {
  if (typeof filter !== 'function') {
    return filter.some((rule) => (typeof rule === 'string' ? plain(key).includes(plain(rule)) : key.search(rule) >= 0));
  }
  try {
    return filter(key);
  } catch {
    // Hiding too much does less harm than showing a secret.
    return true;
  }
}
