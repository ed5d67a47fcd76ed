/** HTTP clients keep the request in their errors as text, where a filter of keys would not see it. */
import type { IsSecret } from './filter.js';

/** A JSON key with a scalar value. The look-behind keeps the search from starting inside a string. */
const JSON_PAIR = /(?<=[{,]\s{0,64})("([^"\\]{1,128})"\s*:\s*)(?:"[^"\\]*(?:\\.[^"\\]*)*"|[\w.+-]+)/g;
const QUERY_PAIR = /(?<=^|[?&#])([\w.%[\]+-]{1,128})=[^&#\s]+/g;
const URL_PASSWORD = /(?<=:\/\/[^\s/:@]{0,128}:)[^\s/@]+(?=@)/g;

function filterJson(text: string, isSecret: IsSecret): string {
  try {
    let isChanged = false;
    const hide = (key: string, value: unknown): unknown =>
      key && isSecret(key) ? ((isChanged = true), '[FILTERED]') : value;
    const filtered = JSON.stringify(JSON.parse(text), hide);
    return isChanged ? filtered : text;
  } catch {
    // A body that was cut short.
    return text.replace(JSON_PAIR, (pair, lead: string, key: string) => (isSecret(key) ? `${lead}"[FILTERED]"` : pair));
  }
}

/** Hides the filtered keys of a JSON body, a form or a URL, and a URL's password. */
export function filterEmbedded(text: string, isSecret: IsSecret): string {
  if (/^\s*[{[]/.test(text)) return filterJson(text, isSecret);
  return text
    .replace(QUERY_PAIR, (pair, key: string) => (isSecret(key) ? `${key}=[FILTERED]` : pair))
    .replace(URL_PASSWORD, (password) => (isSecret('password') ? '[FILTERED]' : password));
}
