/** What data held at one moment, so that it can be had again after changes made in place. */
import { isObject, isPlain, put, type Values } from './objects.js';

/** A container's contents as one flat list, without calling any getter. Nothing for what is not plain data. */
function contentsOf(value: object): unknown[] | undefined {
  const prototype: unknown = Object.getPrototypeOf(value);
  if (Array.isArray(value)) return Array.from(value as unknown[]);
  if (prototype === Set.prototype) return [...(value as Set<unknown>)];
  if (prototype === Map.prototype) return [...(value as Map<unknown, unknown>)].flat();
  if (prototype === Date.prototype) return [Number(value)];
  if (!isPlain(value)) return undefined;
  const contents: unknown[] = [];
  for (const key of Object.keys(value)) {
    const field = Object.getOwnPropertyDescriptor(value, key)!;
    if ('value' in field) contents.push(key, field.value);
  }
  return contents;
}

function emptyLike(value: object): object {
  const prototype = Object.getPrototypeOf(value) as object | null;
  if (Array.isArray(value)) return Object.setPrototypeOf([], prototype) as object;
  if (value instanceof Set) return new Set();
  if (value instanceof Map) return new Map();
  if (value instanceof Date) return new Date();
  const accessors = Object.entries(Object.getOwnPropertyDescriptors(value)).filter(([, field]) => !('value' in field));
  return Object.create(prototype, Object.fromEntries(accessors)) as object;
}

function fill(copy: object, contents: unknown[]): void {
  if (Array.isArray(copy)) for (const item of contents) copy.push(item);
  else if (copy instanceof Set) for (const item of contents) copy.add(item);
  else if (copy instanceof Date) copy.setTime(contents[0] as number);
  else {
    for (let at = 0; at < contents.length; at += 2) {
      if (copy instanceof Map) copy.set(contents[at], contents[at + 1]);
      else put(copy as Values, contents[at] as string, contents[at + 1]);
    }
  }
}

/** A revoked proxy, say, counts as an object that is not plain data. */
function tryContentsOf(value: object): unknown[] | undefined {
  try {
    return contentsOf(value);
  } catch {
    return undefined;
  }
}

/** It takes time and space in proportion to the number of objects, however they refer to each other. */
export class Snapshot {
  readonly #contents = new Map<object, unknown[]>();

  add(root: unknown): this {
    const pending = [root];
    while (pending.length > 0) {
      const value = pending.pop();
      const contents = isObject(value) && !this.#contents.has(value) && tryContentsOf(value);
      if (!contents) continue;
      this.#contents.set(value, contents);
      for (const member of contents) if (isObject(member)) pending.push(member);
    }
    return this;
  }

  /** The objects that have changed, and all that lead to one. */
  #changed(): Set<object> {
    const changed = new Set<object>();
    for (const [value, then] of this.#contents) {
      const now = tryContentsOf(value);
      if (now && (now.length !== then.length || then.some((member, at) => !Object.is(member, now[at]))))
        changed.add(value);
    }
    if (changed.size === 0) return changed;
    const holders = new Map<unknown, object[]>();
    for (const [holder, contents] of this.#contents) {
      for (const member of contents) {
        if (isObject(member) && !holders.get(member)?.push(holder)) holders.set(member, [holder]);
      }
    }
    for (const value of changed) for (const holder of holders.get(value) ?? []) changed.add(holder);
    return changed;
  }

  /** The values as they were. What has not changed is the very same object, and nothing is changed back. */
  restoreMembers(values: Values): Values {
    const copies = new Map<unknown, object>(Array.from(this.#changed(), (value) => [value, emptyLike(value)]));
    if (copies.size === 0) return values;
    const restored = (member: unknown): unknown => copies.get(member) ?? member;
    for (const [value, copy] of copies) fill(copy, this.#contents.get(value as object)!.map(restored));
    const members = Object.entries(values).map(([key, value]) => [key, restored(value)]);
    return (copies.get(values) as Values | undefined) ?? (Object.fromEntries(members) as Values);
  }
}
