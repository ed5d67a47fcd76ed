/** A schema hands the same default to every parse, so what one run did to it would reach the next. */
import { isObject, isPlain, tagOf } from '../../support/objects.js';

/** Deeper than any default lies, and shallow enough for the call stack. */
const MAX_DEPTH = 100;

/** What data holds. A class instance, or an object with functions, is a thing with an identity, and has nothing. */
function contentsOf(value: unknown): unknown[] | undefined {
  if (!isObject(value)) return undefined;
  const prototype: unknown = Object.getPrototypeOf(value);
  if (prototype === Date.prototype) return [];
  if ([Array, Set, Map].some((kind) => prototype === kind.prototype))
    return [...(value as unknown as unknown[]).values()];
  if (!isPlain(value)) return undefined;
  const fields = Object.values(Object.getOwnPropertyDescriptors(value)).filter(({ enumerable }) => enumerable);
  return fields.some(({ get, value }) => get || typeof value === 'function') ? undefined : Object.values(value);
}

function withContents(value: object, contents: unknown[]): object {
  if (Array.isArray(value)) return contents;
  if (value instanceof Set) return new Set(contents);
  if (value instanceof Map) return new Map([...value.keys()].map((key, index) => [key, contents[index]]));
  if (tagOf(value) === 'Date') return new Date(value as Date);
  return { ...value, ...Object.fromEntries(Object.keys(value).map((key, index) => [key, contents[index]])) };
}

/** All the data in these values, at any depth. */
export function dataIn(values: readonly unknown[]): Set<unknown> {
  const data = new Set(values.filter(contentsOf));
  for (const value of data) for (const inner of contentsOf(value)!.filter(contentsOf)) data.add(inner);
  return data;
}

/**
 * The data that two results of a default have in common. If `isTopFresh`, its library copies the top of a value, so the
 * very same object twice comes from a function that means it to be shared.
 */
export function sharedBy(give: () => unknown, isTopFresh: boolean): unknown[] {
  try {
    const one = give();
    const data = dataIn([one]);
    const isCopied = isTopFresh && (Array.isArray(one) || isPlain(one));
    if (data.size <= Number(isCopied)) return [];
    const other = give();
    return isCopied && one === other ? [] : [...dataIn([other])].filter((value) => data.has(value));
  } catch {
    // A default that throws fails the parses that need it, and no others.
    return [];
  }
}

/** The value of a function such as `() => value`, in which zod keeps a constant. Any other might do something. */
export const constantOf = (give: (() => unknown) | undefined): unknown[] =>
  give && /^\(\) ?=> ?[\w$]+$/.test(String(give)) ? sharedBy(give, false) : [];

/** The value with a copy in the place of each part that `isShared`. It changes nothing, and keeps what holds none. */
export function unshared(root: unknown, isShared: (value: object) => boolean): unknown {
  const copies = new Map<unknown, unknown>();
  function visit(value: unknown, depth: number): unknown {
    if (!isObject(value) || depth > MAX_DEPTH) return value;
    if (copies.has(value)) return copies.get(value);
    copies.set(value, value);
    const contents = contentsOf(value);
    const visited = contents?.map((inner) => visit(inner, depth + 1));
    if (!visited || (!isShared(value) && visited.every((inner, index) => Object.is(inner, contents![index]))))
      return value;
    const copy = withContents(value, visited);
    copies.set(value, Object.isFrozen(value) ? Object.freeze(copy) : copy);
    return copy;
  }
  return visit(root, 0);
}
