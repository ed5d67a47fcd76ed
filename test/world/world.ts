/** What runs act on: a ledger of effects, which knows whose each one is. */
export const FOREIGN = "someone else's";

export function createWorld() {
  const owners = new Map([[FOREIGN, undefined]]);
  const standing = new Set([FOREIGN]);
  const world = {
    /** While it is false, undos have the faults that their story gives them. */
    isHealed: false,
    /** What went wrong inside user code, where a failed assertion would only fail a task. */
    wrongs: [],
    /** For each run that has begun its work, the workflows above it. */
    ancestors: new Map(),
    /** The runs that have had an undo called, and those for which one has returned. */
    undoing: new Set(),
    undone: new Set(),
    /** The runs whose undo has taken longer than its timeout. */
    slow: new Set(),
    /** The name and key of each wait that has ended, in that order, by its id. */
    waits: new Map(),
    /** Set by a host whose workers can die. False for the code of one that has. */
    isAlive: () => true,
    make(id, owner) {
      owners.set(id, owner);
      standing.add(id);
    },
    has: (id) => standing.has(id),
    takeBack(id, asker) {
      if (owners.get(id) !== asker) world.wrongs.push(`${asker} took back ${id}, which is not its own`);
      standing.delete(id);
    },
    /** The runs whose effects are the difference from the start. */
    owners: () => new Set([...standing].filter((id) => id !== FOREIGN).map((id) => owners.get(id))),
  };
  return world;
}
