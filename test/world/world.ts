/** What runs act on: a ledger of effects, which knows whose each one is. */
import { sleep } from '../support/helpers.js';

export const FOREIGN = "someone else's";

/** `see` is told of each situation that comes about. With `mayRepeat`, a worker may be lost, and its work done again. */
export function createWorld({ beat, see, mayRepeat }) {
  const owners = new Map([[FOREIGN, undefined]]);
  const standing = new Set([FOREIGN]);
  const world = {
    beat,
    see,
    mayRepeat,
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
    /** The name, key and times of each wait that has begun, by its id. */
    waits: new Map(),
    /** For each branch and loop, the arms or rounds that it should run. And those that have run, by their first step. */
    routes: new Map(),
    marks: new Map(),
    /** Set by a host whose workers can be lost. Each call is a moment to die in, and is false on a worker that has. */
    isAlive: () => true,
    isCurrent: () => true,
    /** How much user code is taking its time. */
    busy: 0,
    takeTime(beats) {
      world.busy += 1;
      return sleep(beats * beat).then(() => void (world.busy -= 1));
    },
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
