/** The difference between two lists of slots. */

/** At `at` of the old list, `removed` slots give way to those of the new list from `from` up to `to`. */
export interface Difference {
  at: number;
  removed: number;
  from: number;
  to: number;
}

/** How far ahead the lists are searched for where they agree again. */
const WINDOW = 16;
/** After so many searches in vain, the rest counts as new. */
const PATIENCE = 64;

/** Not always the least, but small for what code does to a list: adding, taking and replacing, in a few places. */
export function differences(old: readonly unknown[], fresh: readonly unknown[]): Difference[] {
  const found: Difference[] = [];
  let [at, from, oldEnd, freshEnd] = [0, 0, old.length, fresh.length];
  const skipEqual = (): void => {
    const most = Math.min(oldEnd - at, freshEnd - from);
    const [one, other] = [at, from];
    let count = 0;
    while (count < most && Object.is(old[one + count], fresh[other + count])) count += 1;
    at += count;
    from += count;
  };
  const replace = (removed: number, added: number): void => {
    const last = found.at(-1);
    if (last?.to !== from || last.at + last.removed !== at) found.push({ at, removed, from, to: from + added });
    else [last.removed, last.to] = [last.removed + removed, from + added];
    at += removed;
    from += added;
  };
  const agree = (one: number, other: number): boolean =>
    one < oldEnd && other < freshEnd && Object.is(old[one], fresh[other]) && Object.is(old[one + 1], fresh[other + 1]);
  const rejoin = (): boolean => {
    if (agree(at + 1, from + 1)) return (replace(1, 1), true);
    for (let distance = 1; distance <= WINDOW; distance++) {
      for (let removed = 0; removed <= distance; removed++) {
        if (agree(at + removed, from + distance - removed)) return (replace(removed, distance - removed), true);
      }
    }
    return (replace(1, 1), false);
  };

  skipEqual();
  while (oldEnd > at && freshEnd > from && Object.is(old[oldEnd - 1], fresh[freshEnd - 1])) {
    oldEnd -= 1;
    freshEnd -= 1;
  }
  for (let misses = 0; at < oldEnd && from < freshEnd && misses < PATIENCE; skipEqual()) {
    if (!rejoin()) misses += 1;
  }
  if (at < oldEnd || from < freshEnd) replace(oldEnd - at, freshEnd - from);
  return found;
}

/** Changes a list in place, at a cost that depends only on what lies after the first change of length. */
export function splice(slots: unknown[], changes: readonly (readonly [number, number, unknown[]])[]): void {
  const moving = changes.findIndex(([, removed, added]) => removed !== added.length);
  for (const [at, , added] of moving < 0 ? changes : changes.slice(0, moving)) {
    added.forEach((value, offset) => (slots[at + offset] = value));
  }
  if (moving < 0) return;
  const start = changes[moving]![0];
  const rest = slots.splice(start);
  let taken = 0;
  for (const [at, removed, added] of changes.slice(moving)) {
    while (taken < at - start) slots.push(rest[taken++]);
    for (const value of added) slots.push(value);
    taken += removed;
  }
  while (taken < rest.length) slots.push(rest[taken++]);
}
